// Numbers as people at sea read them, and elements whose text is never markup.

const NAUTICAL_MILE = 1852;
const KNOT = NAUTICAL_MILE / 3600;
const UNKNOWN = "–";

const known = Number.isFinite;
const clamp = (value, low, high) => Math.min(high, Math.max(low, value));
const byId = (id) => document.getElementById(id);

const format = {
  knots: (speed) => (known(speed) ? `${(speed / KNOT).toFixed(1)} kn` : UNKNOWN),

  compass(yaw) {
    if (!known(yaw)) return UNKNOWN;
    const degrees = Math.round(90 - (yaw * 180) / Math.PI);
    return `${String(((degrees % 360) + 360) % 360).padStart(3, "0")}°`;
  },

  distance(metres) {
    if (!known(metres)) return UNKNOWN;
    const size = Math.abs(metres);
    if (size >= NAUTICAL_MILE) return `${(metres / NAUTICAL_MILE).toFixed(1)} NM`;
    return `${metres.toFixed(size < 20 ? 1 : 0)} m`;
  },

  /** A place in `map`, from its origin. */
  place([east, north]) {
    const part = (metres, sides) =>
      `${format.distance(Math.abs(metres))} ${sides[Number(metres < 0)]}`;
    return `${part(east, "EW")}, ${part(north, "NS")}`;
  },

  duration(seconds) {
    if (!known(seconds)) return UNKNOWN;
    const units = [
      ["days", 86400],
      ["h", 3600],
      ["min", 60],
    ];
    const [unit, size] = units.find(([, size]) => Math.abs(seconds) >= 2 * size) ?? ["s", 1];
    return `${Math.round(seconds / size)} ${unit}`;
  },

  /** A Unix time as a date, any other stamp as seconds. */
  time(stamp) {
    if (!known(stamp)) return UNKNOWN;
    if (stamp < 1e8 || stamp > 1e11) return `${stamp.toFixed(1)} s`;
    return `${new Date(stamp * 1000).toISOString().slice(0, 19).replace("T", " ")} UTC`;
  },

  words: (name) => name.replaceAll("_", " "),
};

/** A new element. Children are elements or text; empty ones are left out. */
function element(tag, className, ...children) {
  const node = document.createElement(tag);
  if (className) node.className = className;
  node.append(...children.filter(Boolean));
  return node;
}

/** A flat list of numbers as rows of `size`. */
function rowsOf(flat, size = 2) {
  const rows = [];
  for (let i = 0; i + size <= (flat?.length ?? 0); i += size) rows.push(flat.slice(i, i + size));
  return rows;
}

const apart = (a, b) => Math.hypot(a[0] - b[0], a[1] - b[1]);

/** The place `distance` from a point along `angle`. */
function ahead([east, north], angle, distance) {
  return [east + distance * Math.cos(angle), north + distance * Math.sin(angle)];
}
