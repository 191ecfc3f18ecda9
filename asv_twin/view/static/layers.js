// The layers of the chart, other than ships. Each takes a pen and the scene.

/** The largest of 1, 2 and 5 times a power of ten that is no more than `limit`. */
function roundStep(limit) {
  const power = 10 ** Math.floor(Math.log10(limit));
  return power * [5, 2, 1].find((factor) => power * factor <= limit * 1.000001);
}

/** The side of a grid square: round in metres up to a mile, and in miles from there. */
function gridStep(pen) {
  const limit = pen.metres(170);
  const [unit, name] = limit >= NAUTICAL_MILE ? [NAUTICAL_MILE, "NM"] : [1, "m"];
  const count = roundStep(limit / unit);
  return { metres: count * unit, words: `${Number(count.toPrecision(1))} ${name}` };
}

/** The corners of a box a little larger than the view, anticlockwise. */
function surroundings({ view }) {
  const [right, bottom] = [view.width + 50, view.height + 50];
  return [
    [-50, bottom],
    [right, bottom],
    [right, -50],
    [-50, -50],
  ].map((pixel) => view.toMap(pixel));
}

function drawWater(pen) {
  const corners = surroundings(pen);
  const [[west, south], , [east, north]] = corners;
  const step = gridStep(pen).metres;
  const marks = (from, to) =>
    Array.from(
      { length: Math.ceil((to - from) / step) },
      (_, i) => (Math.ceil(from / step) + i) * step,
    );
  pen.line(corners, { fill: "water" });
  pen.lines(
    marks(west, east).map((x) => [
      [x, south],
      [x, north],
    ]),
    { stroke: "grid" },
  );
  pen.lines(
    marks(south, north).map((y) => [
      [west, y],
      [east, y],
    ]),
    { stroke: "grid" },
  );
}

function drawScaleAndNorth(pen) {
  const { view } = pen;
  const { metres, words } = gridStep(pen);
  const [left, right, base] = [18, 18 + metres * view.scale, view.height - 16];
  const bar = [
    [left, base - 5],
    [left, base],
    [right, base],
    [right, base - 5],
  ];
  pen.line(
    bar.map((pixel) => view.toMap(pixel)),
    { stroke: "ink", width: 1.5 },
  );
  pen.text(words, [left + 6, base - 6], "ink");
  const needle = [
    [14, 0],
    [-10, 6],
    [-5, 0],
    [-10, -6],
  ].map((point) => point.map((x) => pen.metres(x)));
  pen.shape(needle, view.toMap([view.width - 26, 44]), Math.PI / 2, { fill: "ink" });
  pen.text("N", [view.width - 30.5, 24], "ink", "600 12px");
}

function drawLand(pen, { land }) {
  pen.lines(land.rings, { closed: true, stroke: "shoal", width: 14 });
  pen.lines(land.surrounds ? [surroundings(pen), ...land.rings] : land.rings, {
    closed: true,
    fill: "land",
  });
  pen.lines(land.rings, { closed: true, stroke: "coast" });
  pen.lines(land.lines, { stroke: "coast", width: 2 });
}

function drawRoute(pen, { frame }) {
  const points = rowsOf(frame.route.points);
  pen.line(points, { stroke: "route", width: 1.2, dash: [9, 5], alpha: 0.8 });
  pen.circles(points, 4, { stroke: "route", fill: "water", width: 1.4 });
}

function drawOutlineSet(pen, { rings = [], lines = [] }, style) {
  pen.lines(
    rings.map((flat) => rowsOf(flat)),
    { closed: true, ...style },
  );
  pen.lines(
    lines.map((flat) => rowsOf(flat)),
    style,
  );
}

function drawOutlines(pen, { frame }) {
  for (const seen of frame.outlines) {
    pen.stale = isStale(frame, "outlines", seen);
    drawOutlineSet(pen, seen, { stroke: "ink", width: 2, alpha: 0.65 });
  }
}

/** Positions as dots, bearings as rays and ranges as rings. */
function drawScan(pen, frame, scan, colour) {
  pen.stale = isStale(frame, "measurements", scan);
  drawOutlineSet(pen, scan, { stroke: colour });
  pen.circles(rowsOf(scan.points), 2.2, { fill: colour, alpha: 0.85 });
  if (!scan.origin) return;
  const [x, y] = pen.view.toScreen(scan.origin);
  const reach = pen.metres(Math.hypot(x, y) + pen.view.width + pen.view.height);
  const rays = (scan.bearings ?? []).map((angle) => [
    scan.origin,
    ahead(scan.origin, angle, reach),
  ]);
  pen.lines(rays, { stroke: colour, alpha: 0.3 });
  for (const distance of scan.ranges ?? []) {
    if (distance > 0)
      pen.circles([scan.origin], distance * pen.view.scale, { stroke: colour, alpha: 0.35 });
  }
  pen.circles([scan.origin], 3, { stroke: colour });
}

function drawAlternatives(pen, { frame }) {
  const options = frame.guidance_plan.alternatives.map(([, , cpa, chosen, path]) => ({
    cpa,
    chosen,
    path: rowsOf(path),
  }));
  const unsafe = ({ cpa }) => known(cpa) && cpa < (frame.safety_status?.distance ?? 0);
  for (const option of options) {
    pen.line(option.path, { stroke: unsafe(option) ? "danger" : "faint", alpha: 0.3 });
  }
  for (const { cpa, path } of options.filter((option) => option.chosen && option.path.length)) {
    pen.line(path, { stroke: "route", width: 2 });
    if (known(cpa)) pen.label(`CPA ${format.distance(cpa)}`, path[path.length >> 1], "route");
  }
}

/** The colours of the levels that `path_criticality` gives. */
const CRITICALITY = ["safe", "tight", "danger"];

function drawSafePath(pen, { frame }) {
  const points = rowsOf(frame.safe_path.points);
  const levels = frame.safe_path.levels;
  CRITICALITY.forEach((stroke, level) => {
    const legs = points
      .slice(1)
      .flatMap((end, i) =>
        Math.max(levels[i], levels[i + 1]) === level ? [[points[i], end]] : [],
      );
    pen.lines(legs, { stroke, width: level ? 4.5 : 3 });
  });
}

/** Each course's reward as a spoke round own ship: the longer, the more it would tell. */
function drawRewards(pen, { frame }) {
  const actions = frame.sensor_plan.actions;
  const shares = rewardShares(actions);
  actions.forEach(([, , course, chosen], i) => {
    if (!known(course)) return;
    const spoke = [26, 29 + 26 * shares[i]].map((pixels) =>
      ahead(frame.own.at, course, pen.metres(pixels)),
    );
    pen.line(spoke, { stroke: "sensor2", width: chosen ? 4 : 2, alpha: chosen ? 1 : 0.4 });
  });
}

/** Rewards between 0 for none (or the worst, if negative) and 1 for the best. */
function rewardShares(actions) {
  const rewards = actions.map(([, reward]) => reward).filter(known);
  const [low, high] = [Math.min(0, ...rewards), Math.max(...rewards)];
  return actions.map(([, reward]) =>
    known(reward) && high > low ? (reward - low) / (high - low) : 0,
  );
}

/** The disturbance's size (N), and the direction in `map` towards which it pushes. */
function push(frame) {
  const [surge, sway] = frame.disturbance.force.map((part) => part ?? NaN);
  return {
    force: Math.hypot(surge, sway),
    angle: (frame.own?.yaw ?? NaN) + Math.atan2(sway, surge),
  };
}

function drawDisturbance(pen, { frame }) {
  const { force, angle } = push(frame);
  if (!(force > 0 && known(angle))) return;
  const pixels = clamp(12 * Math.log10(1 + force), 8, 40);
  pen.arrow(ahead(frame.own.at, angle, -pen.metres(pixels + 16)), angle, pixels, {
    stroke: "sensor1",
    width: 2,
  });
}
