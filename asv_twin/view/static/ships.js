// Own ship, the tracks and the truth.

/** A hull in the body frame: pointed if its bow is known, and a box if not. */
function hullOutline(length, width, pointed) {
  const [x, y] = [length / 2, width / 2];
  const shoulder = Math.max(0, x - 1.3 * width);
  const bow = pointed
    ? [
        [shoulder, y],
        [(x + shoulder) / 2, 0.7 * y],
        [x, 0],
        [(x + shoulder) / 2, -0.7 * y],
        [shoulder, -y],
      ]
    : [
        [x, y],
        [x, -y],
      ];
  return [...bow, [-x, -y], [-x, y]];
}

/** Draws the hull to scale, if that is large enough to see. Says whether it did. */
function drawHull(pen, ship, pointed, style) {
  const yaw = ship.yaw ?? ship.course;
  if (!(ship.length * pen.view.scale >= 14 && known(yaw))) return false;
  pen.shape(hullOutline(ship.length, ship.width ?? ship.length / 4, pointed), ship.at, yaw, style);
  return true;
}

/** A diamond for what stands still, a triangle for AIS, and a circle for any other target. */
function drawTrack(pen, ship, colour, pixels) {
  const style = { stroke: colour, fill: colour, fillAlpha: 0.25, width: 1.4 };
  if (drawHull(pen, ship, ship.bowKnown, style)) return;
  const sized = (outline) => outline.map((point) => point.map((x) => x * pen.metres(pixels)));
  if (ship.stationary)
    pen.shape(
      sized([
        [1, 0],
        [0, 1],
        [-1, 0],
        [0, -1],
      ]),
      ship.at,
      0,
      style,
    );
  else if (ship.ais && ship.speed > 0)
    pen.shape(
      sized([
        [1.7, 0],
        [-1, 0.9],
        [-1, -0.9],
      ]),
      ship.at,
      ship.course,
      style,
    );
  else pen.circles([ship.at], pixels, style);
}

function drawTracks(pen, { frame, warnings, selected }) {
  const visible = frame.ships.filter((ship) =>
    pen.view.shows(ship.at, 20 + (ship.length ?? 0) * pen.view.scale),
  );
  for (const ship of visible) {
    const colour = warnings.includes(ship) ? "danger" : ship.stationary ? "faint" : "track";
    drawTrack(pen, ship, colour, visible.length > 200 ? 2.5 : 4.5);
    if (ship.id === selected)
      pen.circles([ship.at], 15, { stroke: "ink", dash: [5, 5], width: 1.5 });
  }
}

function drawNames(pen, { frame, warnings, selected }) {
  const urgency = (ship) =>
    4 * (ship.id === selected) + 2 * warnings.includes(ship) + !ship.stationary;
  const visible = frame.ships
    .filter((ship) => pen.view.shows(ship.at))
    .sort((a, b) => urgency(b) - urgency(a));
  for (const ship of visible.filter(
    (ship) => visible.length <= 40 || urgency(ship) > (visible.length > 200),
  )) {
    if (warnings.includes(ship)) pen.label(ship.label, ship.at, "danger", "600 12px");
    else pen.label(ship.label, ship.at, ship.stationary ? "faint" : "track");
  }
}

/** Each predicted path, in a band of one standard deviation to either side, fading ahead. */
function drawPredictions(pen, { frame, warnings }) {
  for (const ship of frame.ships.filter((ship) => ship.path.length)) {
    const colour = warnings.includes(ship) ? "danger" : "track";
    const steps = [[...ship.at, 0], ...ship.path];
    const side = (sign) =>
      steps.map((step) => ahead(step, ship.course + (sign * Math.PI) / 2, step[2]));
    const reach = apart(ship.at, steps.at(-1)) * pen.view.scale;
    const fade = (most) => ({ from: ship.at, pixels: clamp(1.3 * reach, 1, most) });
    pen.line([...side(1), ...side(-1).reverse()], { fill: colour, alpha: 0.13, fade: fade(170) });
    pen.line(steps, { stroke: colour, dash: [4, 4], alpha: 0.85, fade: fade(420) });
  }
}

/** A ring round each dangerous track, and where both ships will be at the closest point. */
function drawWarnings(pen, { frame: { own }, warnings }) {
  pen.circles(
    warnings.map((ship) => ship.at),
    11,
    { stroke: "danger", width: 1.2 },
  );
  if (!known(own?.course)) return;
  for (const ship of warnings.filter((ship) => known(ship.speed)).slice(0, 3)) {
    const places = [own, ship].map(({ at, course, speed }) => ahead(at, course, speed * ship.tcpa));
    pen.line(places, { stroke: "danger", dash: [1, 3] });
    pen.circles(places, 2.5, { stroke: "danger", fill: "water" });
  }
}

function drawTrails(pen, { recent }) {
  pen.lines(trails(recent, "ships"), { stroke: "track", alpha: 0.4, width: 1.2 });
}

function drawCross(pen, place) {
  const arm = (angle) => [-9, 9].map((pixels) => ahead(place, angle, pen.metres(pixels)));
  pen.lines([arm(Math.PI / 4), arm(-Math.PI / 4)], { stroke: "ink", alpha: 0.6 });
}

function drawTruth(pen, { frame, recent }) {
  const style = { stroke: "ink", alpha: 0.6 };
  pen.lines(trails(recent, "trueShips"), { ...style, width: 1.3, dash: [0.5, 4] });
  for (const ship of frame.trueShips) {
    drawHull(pen, ship, true, { ...style, dash: [2, 3] });
    drawCross(pen, ship.at);
  }
}

function drawOwnShip(pen, { frame: { own }, ownTrail, wholeTrail = [] }) {
  pen.lines(wholeTrail, { stroke: "ink", alpha: 0.15 });
  pen.lines(ownTrail, { stroke: "ink", width: 1.4, alpha: 0.6 });
  const style = { stroke: "water", fill: "ink" };
  if (!known(own.yaw)) return pen.circles([own.at], 5.5, style);
  pen.line([own.at, ahead(own.at, own.yaw, pen.metres(34))], { stroke: "ink" });
  if (!drawHull(pen, own, true, style))
    pen.shape(hullOutline(pen.metres(19), pen.metres(8), true), own.at, own.yaw, style);
}

/** Where the safety filter stepped in: a band along own ship's trail, from a dot. */
function drawInterventions(pen, { spells }) {
  for (const { mode, points } of spells.filter((spell) => spell.points.length)) {
    pen.line(points, { stroke: MODES[mode].colour, width: 8, alpha: 0.35 });
    pen.circles([points[0]], 3, { fill: MODES[mode].colour });
  }
}
