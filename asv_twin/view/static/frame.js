// Reading the frames that `frames.py` writes.

/** Seconds after which a layer is stale. */
const FRESH_FOR = {
  odom: 3,
  tracks: 3,
  truth: 3,
  measurements: 6,
  outlines: 3,
  safety_status: 2,
  safe_path: 2,
  guidance_plan: 5,
  sensor_plan: 15,
  disturbance: 3,
};

/** By `SafetyMode`: its words, the class of its text, and its colour on the chart. */
const MODES = [
  { words: "Command passed", tone: "good", colour: "safe" },
  { words: "Command modified", tone: "warn", colour: "tight" },
  { words: "Following the last plan", tone: "warn", colour: "tight" },
  { words: "Braking", tone: "bad", colour: "danger" },
  { words: "Evading: no safe plan", tone: "bad", colour: "danger" },
  { words: "Disabled: commands unchecked", tone: "bad", colour: "danger" },
];

function unpackTrack([
  id,
  label,
  flags,
  east,
  north,
  vEast,
  vNorth,
  length,
  width,
  yaw,
  cpa,
  tcpa,
  path,
]) {
  return {
    id,
    label,
    length,
    width,
    yaw,
    cpa,
    tcpa,
    at: [east, north],
    speed: known(vEast) && known(vNorth) ? Math.hypot(vEast, vNorth) : NaN,
    course: Math.atan2(vNorth, vEast),
    stationary: Boolean(flags & 1),
    bowKnown: Boolean(flags & 2),
    ais: Boolean(flags & 4),
    path: rowsOf(path, 3),
  };
}

/** A frame as sent, with its tracks as objects, and `own` if own ship has a position. */
function unpackFrame(frame) {
  for (const layer of [frame.tracks, frame.truth])
    if (layer) layer.rows = layer.rows.map(unpackTrack);
  const odom = frame.odom;
  if (known(odom?.east) && known(odom.north)) {
    const moving = known(odom.surge) && known(odom.sway);
    const hull = frame.truth?.rows.find((ship) => ship.label === "own");
    frame.own = {
      at: [odom.east, odom.north],
      yaw: odom.yaw,
      speed: moving ? Math.hypot(odom.surge, odom.sway) : NaN,
      course: moving && known(odom.yaw) ? odom.yaw + Math.atan2(odom.sway, odom.surge) : NaN,
      length: hull?.length,
      width: hull?.width,
    };
  }
  frame.ships = frame.tracks?.rows ?? [];
  frame.trueShips = frame.truth?.rows.filter((ship) => ship.label !== "own") ?? [];
  return frame;
}

/** Seconds since a layer's stamp; `overdue` is how long the frame itself has been out of date. */
function age(frame, layer) {
  return (known(frame.t) ? frame.t - layer.t : 0) + (frame.overdue ?? 0);
}

/** A stamp far ahead of the clock is as little to be trusted as an old one. */
function isStale(frame, topic, layer = frame[topic]) {
  return Boolean(layer) && Math.abs(age(frame, layer)) > (FRESH_FOR[topic] ?? Infinity);
}

/** The tracks whose hulls will pass within the limits, soonest first. */
function cpaWarnings(frame, limits) {
  const near = (ship) => known(ship.cpa) && ship.cpa - (ship.length ?? 0) / 2 < limits.cpa;
  const soon = (ship) => known(ship.tcpa) && ship.tcpa >= 0 && ship.tcpa <= limits.tcpa;
  if (!frame.own) return [];
  return frame.ships.filter((ship) => near(ship) && soon(ship)).sort((a, b) => a.tcpa - b.tcpa);
}

/** The places that each id had in some frames, as lines. `list` is "ships" or "trueShips". */
function trails(frames, list) {
  const lines = new Map();
  for (const frame of frames) {
    for (const ship of frame[list]) {
      const key = `${frame.lap} ${ship.id} ${ship.id ? "" : ship.label}`;
      if (!lines.has(key)) lines.set(key, []);
      lines.get(key).push(ship.at);
    }
  }
  return [...lines.values()];
}

/** What a fitted view must show, and what it should. Each ship counts alike, however long it lived. */
function extent(frames, land) {
  const last = frames.at(-1);
  const sure = [
    ...frames.flatMap((frame) => (frame.own ? [frame.own.at] : [])),
    ...rowsOf(last.route?.points),
  ];
  const sample = (line) =>
    [0, 0.25, 0.5, 0.75, 1].map((share) => line[Math.round(share * (line.length - 1))]);
  const truth = trails(frames, "trueShips");
  let others = [...truth, ...trails(frames, "ships")].flatMap(sample);
  others.push(
    ...last.outlines
      .flatMap((seen) => [...seen.rings, ...seen.lines])
      .flatMap((line) => sample(rowsOf(line))),
  );
  if (!others.length) others = last.measurements.flatMap((scan) => rowsOf(scan.points));
  if (!others.length && !sure.length) others = land?.rings.flat() ?? [];
  if (last.route?.points.length) others = nearVoyage(others, sure);
  return [withoutStrays(sure, rowsOf(last.route?.points)), others];
}

/** With a route, the voyage is the subject: distant traffic need not fit. */
function nearVoyage(points, voyage) {
  const [[west, east], [south, north]] = [0, 1].map((axis) => range(voyage, axis, 0));
  const middle = [(west + east) / 2, (south + north) / 2];
  const reach = Math.max(100, 0.6 * Math.hypot(east - west, north - south));
  return points.filter((point) => apart(point, middle) <= reach);
}

/** Land as lists of points. If its largest ring runs clockwise, all outside that ring is land. */
function unpackLand(land) {
  if (!land) return null;
  const [rings, lines] = [land.rings, land.lines].map((list) => list.map((flat) => rowsOf(flat)));
  const area = (ring) =>
    ring.reduce((sum, [x, y], i) => sum + ring.at(i - 1)[0] * y - x * ring.at(i - 1)[1], 0);
  const largest = rings.map(area).reduce((a, b) => (Math.abs(b) > Math.abs(a) ? b : a), 0);
  return { rings, lines, surrounds: largest < 0 };
}
