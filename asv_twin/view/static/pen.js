// Drawing on a canvas with places in metres, and widths in pixels.

class Pen {
  /** While true, all is drawn grey and faint. */
  stale = false;

  /** Clears the canvas, and sizes it for the view. */
  constructor(canvas, view) {
    const ratio = window.devicePixelRatio || 1;
    canvas.width = Math.round(view.width * ratio);
    canvas.height = Math.round(view.height * ratio);
    this.view = view;
    this.context = canvas.getContext("2d");
    this.context.scale(ratio, ratio);
    this.context.lineJoin = this.context.lineCap = "round";
    this.theme = getComputedStyle(document.documentElement);
    this.colours = {};
    this.labelled = [];
  }

  colour(name) {
    return (this.colours[name] ??= this.theme.getPropertyValue(`--${name}`));
  }

  /** Pixels as metres. */
  metres(pixels) {
    return pixels / this.view.scale;
  }

  /** Lines through lists of points. `stroke` and `fill` name colours of the style sheet. */
  lines(lines, style) {
    this.context.beginPath();
    for (const line of lines) {
      line.forEach((point, i) =>
        this.context[i ? "lineTo" : "moveTo"](...this.view.toScreen(point)),
      );
      if (style.closed) this.context.closePath();
    }
    this.paint(style);
  }

  line(points, style) {
    this.lines([points], style);
  }

  circles(centres, pixels, style) {
    this.context.beginPath();
    for (const centre of centres) {
      const [x, y] = this.view.toScreen(centre);
      this.context.moveTo(x + pixels, y);
      this.context.arc(x, y, pixels, 0, 2 * Math.PI);
    }
    this.paint(style);
  }

  /** An outline given in the body frame, in metres, at a place and yaw. */
  shape(outline, [east, north], yaw, style) {
    const [c, s] = [Math.cos(yaw), Math.sin(yaw)];
    const points = outline.map(([x, y]) => [east + c * x - s * y, north + s * x + c * y]);
    this.line(points, { closed: true, ...style });
  }

  arrow(from, angle, pixels, style) {
    const tip = ahead(from, angle, this.metres(pixels));
    const barb = (side) => ahead(tip, angle + side * 2.7, this.metres(7));
    this.lines(
      [
        [from, tip],
        [barb(1), tip, barb(-1)],
      ],
      style,
    );
  }

  /** A colour. With `fade`, it thins to nothing over `fade.pixels` from the place `fade.from`. */
  ink(name, fade) {
    const colour = this.colour(this.stale ? "stale" : name);
    if (!fade) return colour;
    const [x, y] = this.view.toScreen(fade.from);
    const gradient = this.context.createRadialGradient(x, y, 0, x, y, fade.pixels);
    gradient.addColorStop(0.3, colour);
    gradient.addColorStop(1, `${colour}00`);
    return gradient;
  }

  paint({ stroke, fill, fade, width = 1, dash = [], alpha = 1, fillAlpha = alpha }) {
    const context = this.context;
    const strength = this.stale ? 0.55 : 1;
    if (fill) {
      context.globalAlpha = fillAlpha * strength;
      context.fillStyle = this.ink(fill, fade);
      context.fill();
    }
    if (stroke) {
      context.globalAlpha = alpha * strength;
      context.strokeStyle = this.ink(stroke, fade);
      context.lineWidth = width;
      context.setLineDash(dash);
      context.stroke();
    }
  }

  /** Text that starts at a pixel, with a halo that keeps it readable. */
  text(text, [x, y], colour, font = "11px") {
    const context = this.context;
    context.font = `${font} system-ui, sans-serif`;
    context.globalAlpha = 0.85;
    context.setLineDash([]);
    context.lineWidth = 3;
    context.strokeStyle = this.colour("water");
    context.strokeText(text, x, y);
    context.globalAlpha = 1;
    context.fillStyle = this.ink(colour);
    context.fillText(text, x, y);
  }

  /** Text beside a place, in the first corner that no other label has. With none, it is left out. */
  label(text, place, colour, font = "11px") {
    if (this.labelled.length > 120 || !this.view.shows(place)) return;
    const [x, y] = this.view.toScreen(place);
    this.context.font = `${font} system-ui, sans-serif`;
    const width = this.context.measureText(text).width;
    const corners = [
      [x + 11, y - 8],
      [x + 11, y + 17],
      [x - 11 - width, y - 8],
      [x - 11 - width, y + 17],
    ];
    const free = corners.find(
      ([left, base]) =>
        left + width < this.view.width &&
        this.labelled.every(
          (box) => left > box.right || left + width < box.left || Math.abs(base - box.base) > 13,
        ),
    );
    if (!free) return;
    this.labelled.push({ left: free[0] - 4, right: free[0] + width + 4, base: free[1] });
    this.text(text, free, colour, font);
  }
}
