// The live chart: asks for frames, and ages the last one when none comes.

const POLL_MS = 250;
const SILENT_AFTER = 2; // s without a frame, or with the clock standing still
const NODE_SILENT_AFTER = 5; // s
const TRAIL_SECONDS = 180;
const LEVELS = ["good", "warn", "bad", "stale"];

let latest = null;
let receivedAt = performance.now();
let recent = [];
let land = null;
let landVersion = null;
let fittedTo = { at: -Infinity };

/** What to fit, renewed only now and then so that the view holds still. */
function liveExtent() {
  const empty = !fittedTo.extent?.[1].length;
  if (empty || performance.now() - fittedTo.at > 10_000) {
    fittedTo = { at: performance.now(), extent: extent([...recent, latest], land) };
  }
  return fittedTo.extent;
}

const chart = new Chart(liveExtent);

async function get(path) {
  const response = await fetch(path, { signal: AbortSignal.timeout(5000) });
  if (!response.ok) throw new Error(`${path}: ${response.status}`);
  return response.json();
}

/** Keep a frame a second, for the trails. */
function remember(frame) {
  recent = recent.filter(
    ({ t, lap }) => lap === frame.lap && t <= frame.t && t > frame.t - TRAIL_SECONDS,
  );
  if (known(frame.t) && !(frame.t - recent.at(-1)?.t < 1)) recent.push(frame);
}

async function poll() {
  try {
    const askedAt = performance.now();
    const frame = unpackFrame(await get("frame.json"));
    if (frame.land !== landVersion) {
      land = unpackLand(await get("land.json"));
      landVersion = frame.land;
    }
    [latest, receivedAt] = [frame, askedAt];
    remember(frame);
  } catch (error) {
    console.warn(error); // The banner follows once the last frame is old.
  }
  setTimeout(poll, POLL_MS);
  refresh();
}

function showNodes(silence) {
  const items = latest.nodes.map(({ name, level, message, age }) => {
    const silent = age + silence > NODE_SILENT_AFTER;
    const words = silent ? `not heard for ${format.duration(age + silence)}` : level > 0 && message;
    const item = element(
      "li",
      silent ? "stale" : (LEVELS[level] ?? "bad"),
      element("span", "", words ? `${name}: ${words}` : name),
    );
    item.title = message;
    return item;
  });
  byId("nodes").replaceChildren(
    ...(items.length ? items : [element("li", "stale", "No node has reported.")]),
  );
}

/** Why the picture can't be trusted, if so. A clock may stand still before the first data. */
function troubleAfter(silence) {
  const old = (cause, seconds) => `${cause} for ${format.duration(seconds)}. This picture is old.`;
  if (silence > SILENT_AFTER) return old("No answer from the vessel", silence);
  const started = latest?.odom || latest?.tracks || latest?.measurements.length;
  if (started && latest.stopped > SILENT_AFTER)
    return old("The clock has stood still", latest.stopped);
  return "";
}

function showTrouble(trouble) {
  byId("banner").hidden = !trouble;
  if (byId("banner").textContent !== trouble) byId("banner").textContent = trouble;
  document.body.classList.toggle("lost", Boolean(trouble));
}

function refresh() {
  const silence = (performance.now() - receivedAt) / 1000;
  showTrouble(troubleAfter(silence));
  if (!latest) return;
  latest.overdue = silence + latest.stopped;
  const frames = [...recent, latest];
  const ownTrail = [frames.filter((frame) => frame.own).map((frame) => frame.own.at)];
  byId("headline").replaceChildren(
    element("div", "", element("dt", "", "Time"), element("dd", "", format.time(latest.t))),
  );
  showNodes(silence);
  chart.show({ frame: latest, recent: frames, land, ownTrail, spells: [] });
}

byId("fit").addEventListener("click", () => {
  fittedTo = { at: -Infinity };
  chart.draw();
});
setInterval(() => performance.now() - receivedAt > 1000 && refresh(), 500);
poll();
