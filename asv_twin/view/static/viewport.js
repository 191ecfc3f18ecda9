// Which part of `map` the canvas shows, north up, and the gestures that change it.

class Viewport {
  centre = [0, 0];
  scale = 1; // pixels a metre
  width = 1;
  height = 1;

  toScreen([east, north]) {
    return [
      this.width / 2 + (east - this.centre[0]) * this.scale,
      this.height / 2 - (north - this.centre[1]) * this.scale,
    ];
  }

  toMap([x, y]) {
    return [
      this.centre[0] + (x - this.width / 2) / this.scale,
      this.centre[1] - (y - this.height / 2) / this.scale,
    ];
  }

  shows(point, margin = 0) {
    const [x, y] = this.toScreen(point);
    return x > -margin && x < this.width + margin && y > -margin && y < this.height + margin;
  }

  pan(right, down) {
    this.centre = this.toMap([this.width / 2 - right, this.height / 2 - down]);
  }

  /** Zoom, keeping the place under a pixel where it is. */
  zoom(factor, pixel = [this.width / 2, this.height / 2]) {
    const place = this.toMap(pixel);
    this.scale = clamp(this.scale * factor, 1e-5, 2000);
    const [x, y] = this.toScreen(place);
    this.pan(pixel[0] - x, pixel[1] - y);
  }

  /** Show all of `sure`, and those of `others` that don't lie far outside the crowd. */
  fit(sure, others) {
    const points = [...sure, ...withoutStrays(others, sure)];
    if (!points.length) points.push([-100, -100], [100, 100]);
    const [[west, east], [south, north]] = [0, 1].map((axis) => range(points, axis, 0));
    const least = east === west && north === south ? 200 : 2;
    this.centre = [(west + east) / 2, (south + north) / 2];
    const across = this.width / Math.max(east - west, least);
    const down = this.height / Math.max(north - south, least);
    this.scale = clamp(0.84 * Math.min(across, down), 1e-5, 2000);
  }
}

/** The least and greatest coordinate, with a share of the points left off each end. */
function range(points, axis, share) {
  const sorted = Float64Array.from(points, (point) => point[axis]).sort();
  const skipped = Math.floor(share * sorted.length);
  return [sorted[skipped], sorted[sorted.length - 1 - skipped]];
}

/** The points within a few times the distance from the middle that holds most of them. */
function withoutStrays(points, sure) {
  if (points.length < 3) return points;
  const middle = [0, 1].map((axis) => range(points, axis, 0.49)[0]);
  const distance = (point) => apart(point, middle);
  const distances = Float64Array.from(points, distance).sort();
  const most = distances[Math.floor(0.75 * (points.length - 1))];
  const reach = sure.reduce((far, point) => Math.max(far, distance(point)), 4 * most);
  return points.filter((point) => distance(point) <= reach);
}

/** Drag, wheel, pinch and keys move the view, then call `moved(panned)`. A tap calls `tapped`. */
function attachGestures(canvas, view, moved, tapped) {
  const pointers = new Map();
  const pixel = (event) => [event.offsetX, event.offsetY];
  let travelled = 0;

  canvas.onpointerdown = (event) => {
    canvas.setPointerCapture(event.pointerId);
    pointers.set(event.pointerId, pixel(event));
    travelled = 0;
  };
  canvas.onpointermove = (event) => {
    const before = pointers.get(event.pointerId);
    if (!before) return;
    const now = pixel(event);
    const other = [...pointers.values()].find((point) => point !== before);
    pointers.set(event.pointerId, now);
    travelled += apart(now, before);
    if (other) view.zoom(apart(now, other) / (apart(before, other) || 1), other);
    else view.pan(now[0] - before[0], now[1] - before[1]);
    if (travelled > 4) moved(!other);
  };
  canvas.onpointerup = canvas.onpointercancel = (event) => {
    if (pointers.delete(event.pointerId) && travelled <= 4) tapped(pixel(event));
  };
  canvas.onwheel = (event) => {
    event.preventDefault();
    const pixels = event.deltaY * (event.deltaMode ? 30 : 1);
    view.zoom(Math.exp(-0.002 * pixels), pixel(event));
    moved(false);
  };
  canvas.onkeydown = (event) => {
    const step = { ArrowLeft: [1, 0], ArrowRight: [-1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] }[
      event.key
    ];
    const factor = { "+": 1.5, "=": 1.5, "-": 1 / 1.5 }[event.key];
    if (event.ctrlKey || event.metaKey || !(step || factor)) return;
    event.preventDefault();
    if (step) view.pan(60 * step[0], 60 * step[1]);
    else view.zoom(factor);
    moved(Boolean(step));
  };
}
