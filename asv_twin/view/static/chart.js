// The chart: its layers in order, its legend and its buttons.

const hasShips = ({ frame }) => frame.ships.length;

/** Legend keys, drawn round the origin at a pixel a metre. */
const KEYS = {
  line: (style) => (pen) => pen.line([[-10, 0], [10, 0]], { width: 2, ...style }),
  dot: (pixels, style) => (pen) => pen.circles([[0, 0]], pixels, style),
  hull: (style) => (pen) => pen.shape(hullOutline(19, 8, true), [0, 0], 0, style),
  land: (pen) => pen.shape(hullOutline(19, 9, false), [0, 0], 0, { fill: "land", stroke: "coast" }),
  name: (pen) => pen.text("Aa", [5, 11], "track"),
  truth: (pen) => pen.lines([[[-4, -4], [4, 4]], [[-4, 4], [4, -4]]], { stroke: "ink" }),
  push: (pen) => pen.arrow([-9, 0], 0, 18, { stroke: "sensor1", width: 2 }),
  safePath: (pen) => ["safe", "tight", "danger"].forEach((stroke, i) => pen.line([[7 * i - 10, 0], [7 * i - 4, 0]], { stroke, width: 3 })),
};

/** From the bottom up: name, the topic whose age it has, whether a scene has it, drawing, key. */
const LOWER_LAYERS = [
  ["Land", null, ({ land }) => land?.rings.length || land?.lines.length, drawLand, KEYS.land],
  ["Route", null, ({ frame }) => frame.route, drawRoute, KEYS.line({ stroke: "route", dash: [5, 4], width: 1.2 })],
  ["Outlines", null, ({ frame }) => frame.outlines.length, drawOutlines, KEYS.line({ stroke: "ink", alpha: 0.65 })],
  ["Trails", "tracks", hasShips, drawTrails, KEYS.line({ stroke: "track", alpha: 0.4, width: 1.2 })],
  ["Prediction ±1σ", "tracks", ({ frame }) => frame.ships.some((ship) => ship.path.length), drawPredictions, KEYS.line({ stroke: "track", dash: [4, 4], width: 1 })],
  ["Filter stepped in", null, ({ spells }) => spells.length, drawInterventions, KEYS.line({ stroke: "tight", width: 8, alpha: 0.4 })],
  ["Alternatives", "guidance_plan", ({ frame }) => frame.guidance_plan?.alternatives.length, drawAlternatives, KEYS.line({ stroke: "route" })],
  ["Safe path: clear, tight, too near", "safe_path", ({ frame }) => frame.safe_path, drawSafePath, KEYS.safePath],
];
const UPPER_LAYERS = [
  ["Truth", "truth", ({ frame }) => frame.trueShips.length, drawTruth, KEYS.truth],
  ["Tracks", "tracks", hasShips, drawTracks, KEYS.hull({ stroke: "track", fill: "track", fillAlpha: 0.25 })],
  ["CPA warning", "tracks", ({ warnings }) => warnings.length, drawWarnings, KEYS.dot(6, { stroke: "danger" })],
  ["Rewards", "sensor_plan", ({ frame }) => frame.own && frame.sensor_plan?.actions.some((action) => known(action[2])), drawRewards, KEYS.line({ stroke: "sensor2", width: 3 })],
  ["Disturbance", "disturbance", ({ frame }) => frame.own && frame.disturbance, drawDisturbance, KEYS.push],
  ["Own ship", "odom", ({ frame }) => frame.own, drawOwnShip, KEYS.hull({ fill: "ink" })],
  ["Names", "tracks", hasShips, drawNames, KEYS.name],
];

const MAX_SENSOR_KEYS = 8;

/** Draws scenes: `{frame, recent, land, ownTrail, spells}`, where `recent` frames give the trails. */
class Chart {
  view = new Viewport();
  canvas = byId("chart");
  scene = null;
  selected = null;
  following = false;
  /** Until the user moves the view, it stays fitted. */
  fitted = true;
  hiddenLayers = new Set();
  keys = new Map();
  sensors = [];

  /** `extent` gives the arguments of `Viewport.fit`. */
  constructor(extent) {
    this.extent = extent;
    byId("bridge").hidden = false;
    const zoom = (factor) => () => (this.view.zoom(factor), this.moved(false));
    byId("zoom-in").onclick = zoom(1.6);
    byId("zoom-out").onclick = zoom(1 / 1.6);
    byId("fit").onclick = () => ((this.fitted = true), this.follow(false));
    byId("follow").onclick = () => ((this.fitted = false), this.follow(!this.following));
    byId("limits").oninput = () => this.draw();
    attachGestures(this.canvas, this.view, (panned) => this.moved(panned), (pixel) => this.selectAt(pixel));
    new ResizeObserver(() => this.draw()).observe(this.canvas);
    matchMedia("(prefers-color-scheme: dark)").onchange = () => this.draw();
  }

  show(scene) {
    this.scene = scene;
    this.draw();
  }

  moved(panned) {
    this.fitted = false;
    this.follow(this.following && !panned);
  }

  follow(following) {
    this.following = following;
    byId("follow").setAttribute("aria-pressed", following);
    this.draw();
  }

  selectAt([x, y]) {
    const apart = ({ at }) => Math.hypot(this.view.toScreen(at)[0] - x, this.view.toScreen(at)[1] - y);
    const near = this.scene?.frame.ships.filter((ship) => apart(ship) < 20) ?? [];
    this.selected = near.sort((a, b) => apart(a) - apart(b))[0]?.id ?? null;
    this.draw();
  }

  draw() {
    if (!this.scene) return;
    const { frame } = this.scene;
    const limits = { cpa: Number(byId("cpa-limit").value), tcpa: 60 * byId("tcpa-limit").value };
    const scene = { ...this.scene, selected: this.selected, warnings: cpaWarnings(frame, limits) };
    const layers = this.layersOf(scene);
    this.place(frame);
    const pen = new Pen(this.canvas, this.view);
    drawWater(pen);
    for (const [name, topic, , draw] of layers) {
      pen.stale = isStale(frame, topic);
      if (!this.hiddenLayers.has(name)) draw(pen, scene);
    }
    pen.stale = false;
    drawScaleAndNorth(pen);
    showPanel(scene);
  }

  place(frame) {
    this.view.width = Math.max(1, this.canvas.clientWidth);
    this.view.height = Math.max(1, this.canvas.clientHeight);
    const target = frame.ships.find((ship) => ship.id === this.selected) ?? frame.own;
    if (this.fitted) this.view.fit(...this.extent());
    else if (this.following && target) this.view.centre = target.at;
  }

  /** The layers that a scene has. Each joins the legend when it first appears. */
  layersOf(scene) {
    const scans = scene.frame.measurements.map((scan) => this.scanLayer(scan));
    const layers = [...LOWER_LAYERS, ...scans, ...UPPER_LAYERS].filter(([, , has]) => has(scene));
    for (const [name, , , , key] of layers.toReversed()) if (!this.keys.has(name)) this.addKey(name, key);
    return layers;
  }

  scanLayer(scan) {
    if (!this.sensors.includes(scan.sensor) && this.sensors.length < MAX_SENSOR_KEYS) this.sensors.push(scan.sensor);
    const index = this.sensors.indexOf(scan.sensor);
    const colour = index < 0 ? "faint" : `sensor${index % 4}`;
    const key = scan.origin ? KEYS.line({ stroke: colour, width: 1 }) : KEYS.dot(2.5, { fill: colour });
    const name = index < 0 ? "Other sensors" : `${scan.sensor} detections`;
    return [name, null, () => true, (pen, { frame }) => drawScan(pen, frame, scan, colour), key];
  }

  addKey(name, drawKey) {
    const swatch = element("canvas");
    drawKey(new Pen(swatch, Object.assign(new Viewport(), { width: 24, height: 14 })));
    const button = element("button", "", swatch, name);
    button.title = "Show or hide";
    button.setAttribute("aria-pressed", true);
    button.onclick = () => {
      if (!this.hiddenLayers.delete(name)) this.hiddenLayers.add(name);
      button.setAttribute("aria-pressed", !this.hiddenLayers.has(name));
      this.draw();
    };
    this.keys.set(name, button);
    byId("legend").append(button);
  }
}
