// The chart: the canvas, its buttons, and the panel beside it.

/** Draws scenes: `{frame, recent, land, ownTrail, spells}`, where `recent` frames give the trails. */
class Chart {
  view = new Viewport();
  canvas = byId("chart");
  scene = null;
  selected = null;
  /** What places the view: "fit", "follow", or the user when it is "free". */
  mode = "fit";
  limitsChosen = false;
  legend = new Legend(() => this.draw());

  /** `extent` gives the arguments of `Viewport.fit`. */
  constructor(extent) {
    this.extent = extent;
    byId("bridge").hidden = false;
    byId("zoom-in").onclick = () => this.zoom(1.6);
    byId("zoom-out").onclick = () => this.zoom(1 / 1.6);
    byId("fit").onclick = () => this.steer("fit");
    byId("follow").onclick = () => this.steer(this.mode === "follow" ? "free" : "follow");
    byId("limits").oninput = () => {
      this.limitsChosen = true;
      this.draw();
    };
    attachGestures(
      this.canvas,
      this.view,
      (panned) => this.moved(panned),
      (pixel) => this.selectAt(pixel),
    );
    new ResizeObserver(() => this.draw()).observe(this.canvas);
    matchMedia("(prefers-color-scheme: dark)").onchange = () => this.draw();
  }

  show(scene) {
    this.scene = scene;
    this.draw();
  }

  zoom(factor) {
    this.view.zoom(factor);
    this.moved(false);
  }

  moved(panned) {
    this.steer(this.mode === "follow" && !panned ? "follow" : "free");
  }

  steer(mode) {
    this.mode = mode;
    byId("follow").setAttribute("aria-pressed", mode === "follow");
    this.draw();
  }

  selectAt(pixel) {
    const miss = (ship) => apart(this.view.toScreen(ship.at), pixel);
    const near = this.scene?.frame.ships.filter((ship) => miss(ship) < 20) ?? [];
    this.select(near.sort((a, b) => miss(a) - miss(b))[0]?.id ?? null);
  }

  select(id) {
    this.selected = id;
    this.draw();
  }

  draw() {
    if (!this.scene) return;
    const { frame } = this.scene;
    const scene = {
      ...this.scene,
      selected: this.selected,
      warnings: cpaWarnings(frame, this.limits(frame)),
    };
    const layers = this.legend.layersOf(scene);
    this.place(frame);
    const pen = new Pen(this.canvas, this.view);
    drawWater(pen);
    for (const { topic, draw } of layers) {
      pen.stale = isStale(frame, topic);
      draw(pen, scene);
    }
    pen.stale = false;
    drawScaleAndNorth(pen);
    showPanel({ ...scene, view: this.view, select: (id) => this.select(id) });
    byId("limits").hidden = !frame.own;
  }

  /** The limits of a CPA warning. Until the user sets them, CPA follows the safety distance. */
  limits({ safety_status: status }) {
    if (!this.limitsChosen && status?.distance > 0) {
      byId("cpa-limit").value = Number((3 * status.distance).toPrecision(3));
    }
    return { cpa: Number(byId("cpa-limit").value), tcpa: 60 * byId("tcpa-limit").value };
  }

  place(frame) {
    this.view.width = Math.max(1, this.canvas.clientWidth);
    this.view.height = Math.max(1, this.canvas.clientHeight);
    const target = frame.ships.find((ship) => ship.id === this.selected) ?? frame.own;
    if (this.mode === "fit") this.view.fit(...this.extent());
    else if (this.mode === "follow" && target) this.view.centre = target.at;
  }
}
