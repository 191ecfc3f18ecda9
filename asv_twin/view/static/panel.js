// The panel beside the chart: the present frame in words and numbers.

const paragraph = (text, className) => text && element("p", className, text);
const joined = (...parts) => parts.filter(Boolean).join(" · ");

/** Rows are `[className, ...cells]`. */
function table(heads, rows) {
  const row = (tag, [className, ...cells]) =>
    element("tr", className, ...cells.map((cell) => element(tag, "", cell)));
  return (
    rows.length &&
    element(
      "table",
      "",
      heads && row("th", ["", ...heads]),
      ...rows.map((cells) => row("td", cells)),
    )
  );
}

function describeOwnShip({ frame: { own } }) {
  if (!own) return [paragraph("No position", "bad")];
  const course = own.speed > 0.1 && known(own.course) && `course ${format.compass(own.course)}`;
  return [
    known(own.yaw) &&
      paragraph(
        joined(format.compass(own.yaw), known(own.speed) && format.knots(own.speed)),
        "lead",
      ),
    paragraph(joined(course, format.place(own.at)), "remark"),
  ];
}

function describeSafety({ frame: { safety_status: status, ships } }) {
  const obstacle = ships.find((ship) => ship.id === status.track)?.label ?? status.obstacle;
  const clearance = `Clearance ${format.distance(status.clearance)}, of ${format.distance(status.distance)} asked`;
  return [
    paragraph(MODES[status.mode].words, `lead ${MODES[status.mode].tone}`),
    paragraph(joined(status.reason, obstacle)),
    paragraph(known(status.clearance) && clearance, "remark"),
  ];
}

function describeTraffic({ frame, warnings }) {
  const count = frame.tracks.count;
  const left = count > frame.ships.length && `${frame.ships.length} drawn`;
  const rows = warnings
    .slice(0, 6)
    .map((ship) => ["bad", ship.label, format.distance(ship.cpa), format.duration(ship.tcpa)]);
  const warned = `${warnings.length || "no"} CPA warning${warnings.length === 1 ? "" : "s"}`;
  return [
    paragraph(joined(`${count} track${count === 1 ? "" : "s"}`, left, frame.own && warned)),
    table(["ship", "CPA", "in"], rows),
  ];
}

function describeSelected({ frame, selected }) {
  const ship = frame.ships.find(({ id }) => id === selected);
  if (!ship) return [];
  const offset = frame.own && ship.at.map((x, axis) => x - frame.own.at[axis]);
  const closest =
    ship.tcpa < 0
      ? "Past its closest point"
      : `CPA ${format.distance(ship.cpa)} in ${format.duration(ship.tcpa)}`;
  return [
    paragraph(ship.label, "lead"),
    paragraph(
      ship.stationary
        ? "Stationary"
        : joined(format.compass(ship.course), format.knots(ship.speed)),
    ),
    offset &&
      paragraph(
        `${format.distance(Math.hypot(...offset))} away, bearing ${format.compass(Math.atan2(offset[1], offset[0]))}`,
      ),
    known(ship.cpa) && paragraph(closest),
    paragraph(
      joined(known(ship.length) && `${ship.length} × ${ship.width ?? UNKNOWN} m`, `id ${ship.id}`),
      "remark",
    ),
  ];
}

/** Up to `count` of some rows, evenly spread, with the chosen ones. */
function some(rows, count) {
  const stride = Math.ceil(rows.length / count);
  return rows.filter(([className], i) => className === "chosen" || i % stride === 0);
}

function describeGuidance({ frame }) {
  const plan = frame.guidance_plan;
  const name = (id) => frame.ships.find((ship) => ship.id === id)?.label ?? `#${id % 10000}`;
  const rows = plan.alternatives.map(([course, speed, cpa, chosen]) => [
    chosen ? "chosen" : "",
    format.compass(course),
    format.knots(speed),
    format.distance(cpa),
  ]);
  return [
    paragraph(
      plan.arrived ? "Arrived" : joined(format.compass(plan.course), format.knots(plan.speed)),
      "lead",
    ),
    paragraph(plan.reason),
    paragraph(
      joined(...plan.encounters.map(([id, kind]) => `${name(id)}: ${format.words(kind)}`)),
      "remark",
    ),
    table(["alternative", "speed", "CPA"], some(rows, 8)),
  ];
}

function describeRewards({ frame: { sensor_plan: plan } }) {
  const rows = rewardShares(plan.actions).map((share, i) => {
    const [action, reward, , chosen] = plan.actions[i];
    const bar = element("div", "bar");
    bar.style.width = `${100 * share}%`;
    return [chosen ? "chosen" : "", action, bar, String(reward ?? UNKNOWN)];
  });
  return [
    paragraph(
      joined(format.words(plan.reward), plan.head && `cluster head ${plan.head}`),
      "remark",
    ),
    table(null, some(rows, 8)),
  ];
}

function describeDisturbance({ frame }) {
  const { force, angle } = push(frame);
  const moment = frame.disturbance.force[2];
  const size = (value) => Math.abs(value).toFixed(Math.abs(value) < 10 ? 1 : 0);
  return [
    paragraph(
      joined(
        known(force) &&
          `${size(force)} N${known(angle) ? ` towards ${format.compass(angle)}` : ""}`,
        known(moment) && `${size(moment)} N m to ${moment > 0 ? "port" : "starboard"}`,
      ),
    ),
  ];
}

function describeSensors({ frame }) {
  const row = (topic, layer, seen) => [
    isStale(frame, topic, layer) ? "stale" : "",
    layer.sensor,
    seen,
    `${format.duration(age(frame, layer))} ago`,
  ];
  return [
    table(null, [
      ...frame.measurements.map((scan) => row("measurements", scan, `${scan.count} seen`)),
      ...frame.outlines.map((seen) => row("outlines", seen, "outlines")),
    ]),
  ];
}

/** The tracks on the screen, the moving ones first. Pressing one selects it. */
function describeInView({ frame, view, selected, select }) {
  const inView = frame.ships.filter((ship) => view.shows(ship.at));
  const ships = inView.sort((a, b) => a.stationary - b.stationary).slice(0, 20);
  const rows = ships.map((ship) => [
    ship.id === selected ? "chosen" : "",
    ship.label,
    ...(ship.stationary
      ? ["", "stationary"]
      : [format.compass(ship.course), format.knots(ship.speed)]),
    frame.own && format.distance(apart(ship.at, frame.own.at)),
  ]);
  const list = table(null, rows);
  ships.forEach((ship, i) => {
    list.rows[i].classList.add("link");
    list.rows[i].onpointerdown = () => select(ship.id);
  });
  const rest = inView.length - ships.length;
  return [list, rest && paragraph(`and ${rest} more`, "remark")];
}

/** Title, the topic whose age it has, and what fills it. */
const SECTIONS = [
  ["Own ship", "odom", describeOwnShip],
  ["Safety filter", "safety_status", describeSafety],
  ["Traffic", "tracks", describeTraffic],
  ["Selected", "tracks", describeSelected],
  ["Guidance", "guidance_plan", describeGuidance],
  ["Disturbance", "disturbance", describeDisturbance],
  ["Sensor rewards", "sensor_plan", describeRewards],
  ["Sensors", "measurements", describeSensors],
  ["In view", "tracks", describeInView],
];

function showPanel(scene) {
  const { frame } = scene;
  const sections = SECTIONS.filter(([, topic]) => frame[topic]).flatMap(
    ([title, topic, describe]) => {
      const body = describe(scene).filter(Boolean);
      const stale = isStale(frame, topic);
      const seconds = age(frame, frame[topic]);
      const heading = joined(
        title,
        stale && `stale, ${format.duration(Math.abs(seconds))} ${seconds < 0 ? "ahead" : "old"}`,
      );
      return body.length
        ? [element("section", stale ? "stale" : "", element("h2", "", heading), ...body)]
        : [];
    },
  );
  byId("panel").replaceChildren(
    ...(sections.length ? sections : [element("section", "remark", "No data yet.")]),
  );
}
