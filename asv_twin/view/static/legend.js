// The layers in the order in which they are drawn, and the legend that shows and hides them.
//
// A layer has a `name`, the `topic` whose age it shows, `has(scene)` for whether there is anything
// to draw, `draw(pen, scene)`, and `key(pen)`, which draws round the origin at a pixel a metre.

const lineKey = (style) => (pen) => pen.line(rowsOf([-10, 0, 10, 0]), { width: 1.2, ...style });
const dotKey = (pixels, style) => (pen) => pen.circles([[0, 0]], pixels, style);
const hullKey = (pointed, style) => (pen) =>
  pen.shape(hullOutline(19, 8, pointed), [0, 0], 0, style);
const hasShips = ({ frame }) => frame.ships.length;

const UNDER_DETECTIONS = [
  {
    name: "Land",
    has: ({ land }) => land?.rings.length || land?.lines.length,
    draw: drawLand,
    key: hullKey(false, { fill: "land", stroke: "coast" }),
  },
  {
    name: "Route",
    has: ({ frame }) => frame.route,
    draw: drawRoute,
    key: lineKey({ stroke: "route", dash: [5, 4] }),
  },
  {
    name: "Outlines",
    has: ({ frame }) => frame.outlines.some((seen) => seen.lines.length || seen.rings.length),
    draw: drawOutlines,
    key: lineKey({ stroke: "ink", alpha: 0.65, width: 2 }),
  },
  {
    name: "Filter stepped in",
    has: ({ spells }) => spells.length,
    draw: drawInterventions,
    key: lineKey({ stroke: "tight", width: 8, alpha: 0.4 }),
  },
  {
    name: "Alternatives",
    topic: "guidance_plan",
    has: ({ frame }) => frame.guidance_plan?.alternatives.length,
    draw: drawAlternatives,
    key: lineKey({ stroke: "route", width: 2 }),
  },
  {
    name: "Safe path: clear, tight, too near",
    topic: "safe_path",
    has: ({ frame }) => frame.safe_path,
    draw: drawSafePath,
    key: (pen) =>
      CRITICALITY.forEach((stroke, i) =>
        pen.line(rowsOf([7 * i - 10, 0, 7 * i - 4, 0]), { stroke, width: 3 }),
      ),
  },
];

const OVER_DETECTIONS = [
  {
    name: "Truth",
    topic: "truth",
    has: ({ frame }) => frame.trueShips.length,
    draw: drawTruth,
    key: (pen) => drawCross(pen, [0, 0]),
  },
  {
    name: "Trails",
    topic: "tracks",
    has: hasShips,
    draw: drawTrails,
    key: lineKey({ stroke: "track", alpha: 0.4 }),
  },
  {
    name: "Prediction ±1σ",
    topic: "tracks",
    has: ({ frame }) => frame.ships.some((ship) => ship.path.length),
    draw: drawPredictions,
    key: lineKey({ stroke: "track", dash: [4, 4] }),
  },
  {
    name: "Sensor rewards",
    topic: "sensor_plan",
    has: ({ frame }) =>
      frame.own && frame.sensor_plan?.actions.some(([, , course]) => known(course)),
    draw: drawRewards,
    key: lineKey({ stroke: "sensor2", width: 3 }),
  },
  {
    name: "Disturbance",
    topic: "disturbance",
    has: ({ frame }) => frame.own && frame.disturbance,
    draw: drawDisturbance,
    key: (pen) => pen.arrow([-9, 0], 0, 18, { stroke: "sensor1", width: 2 }),
  },
  {
    name: "CPA warning",
    topic: "tracks",
    has: ({ frame }) => frame.own && frame.ships.length,
    draw: drawWarnings,
    key: dotKey(6, { stroke: "danger" }),
  },
  {
    name: "Names",
    topic: "tracks",
    has: hasShips,
    draw: drawNames,
    key: (pen) => pen.text("Aa", [5, 11], "track"),
  },
  {
    name: "Tracks",
    topic: "tracks",
    has: hasShips,
    draw: drawTracks,
    key: hullKey(true, { stroke: "track", fill: "track", fillAlpha: 0.25 }),
  },
  {
    name: "Own ship",
    topic: "odom",
    has: ({ frame }) => frame.own,
    draw: drawOwnShip,
    key: hullKey(true, { fill: "ink" }),
  },
];

const MAX_SENSOR_KEYS = 8;

class Legend {
  listed = new Set();
  hidden = new Set();
  sensors = [];

  /** `changed` is called when the user shows or hides a layer. */
  constructor(changed) {
    this.changed = changed;
  }

  /** The layers to draw for a scene, from the bottom up. Each is listed once it has appeared. */
  layersOf(scene) {
    const scans = scene.frame.measurements.map((scan) => this.scanLayer(scan));
    const layers = [...UNDER_DETECTIONS, ...scans, ...OVER_DETECTIONS];
    const present = layers.filter((layer) => layer.has(scene));
    for (const layer of present) {
      if (!this.listed.has(layer.name)) this.list(layer);
    }
    return present.filter((layer) => !this.hidden.has(layer.name));
  }

  scanLayer(scan) {
    if (!this.sensors.includes(scan.sensor) && this.sensors.length < MAX_SENSOR_KEYS) {
      this.sensors.push(scan.sensor);
    }
    const index = this.sensors.indexOf(scan.sensor);
    const colour = index < 0 ? "faint" : `sensor${index % 4}`;
    return {
      name: index < 0 ? "other sensors" : scan.sensor || "sensor",
      has: () => true,
      draw: (pen, { frame }) => drawScan(pen, frame, scan, colour),
      key: scan.origin ? lineKey({ stroke: colour }) : dotKey(2.5, { fill: colour }),
    };
  }

  list(layer) {
    const swatch = element("canvas");
    layer.key(new Pen(swatch, Object.assign(new Viewport(), { width: 24, height: 14 })));
    const button = element("button", "", swatch, layer.name);
    button.title = "Show or hide";
    button.style.order = -1 - [...UNDER_DETECTIONS, ...OVER_DETECTIONS].indexOf(layer);
    button.setAttribute("aria-pressed", true);
    button.onclick = () => {
      if (!this.hidden.delete(layer.name)) this.hidden.add(layer.name);
      button.setAttribute("aria-pressed", !this.hidden.has(layer.name));
      this.changed();
    };
    this.listed.add(layer.name);
    byId("legend").append(button);
  }
}
