// The report: a slider and a play button over the frames in the page.

const run = JSON.parse(byId("data").textContent);
const moments = run.frames.map(unpackFrame);
const land = unpackLand(run.land);
const wholeRun = extent(moments, land);
const chart = new Chart(() => wholeRun);
const slider = byId("slider");
const lastIndex = moments.length - 1;
const wholeTrail = trailBetween(0, Infinity);
const TRAIL_FRAMES = 150;

/** Own ship's trail between two clocks, as a line for each part between jumps of time. */
function trailBetween(start, end) {
  const laps = [];
  for (const [clock, east, north, lap] of run.trail) {
    if (clock >= start && clock <= end) (laps[lap] ??= []).push([east, north]);
  }
  return laps.filter(Boolean);
}

/** The first frame at or after a clock. */
function indexAt(clock) {
  const index = moments.findIndex((frame) => frame.clock >= clock - 1e-3);
  return index < 0 ? lastIndex : index;
}

function sceneAt(index) {
  const frame = moments[index];
  const ownTrail = trailBetween(0, frame.clock);
  if (frame.own) ownTrail.at(-1)?.push(frame.own.at);
  const recent = moments.slice(Math.max(0, index - TRAIL_FRAMES), index + 1);
  return { frame, recent, land, ownTrail, wholeTrail, spells: run.spells };
}

function seek(index) {
  slider.value = index;
  byId("time").textContent = format.time(moments[index].t);
  slider.setAttribute("aria-valuetext", byId("time").textContent);
  chart.show(sceneAt(index));
}

let player = null;

function pause() {
  clearInterval(player);
  player = null;
  byId("play").textContent = "Play";
}

/** Plays at the chosen rate, but waits no more than a second for the next frame. */
function play() {
  if (slider.valueAsNumber === lastIndex) seek(0);
  let clock = moments[slider.valueAsNumber].clock;
  let before = performance.now();
  byId("play").textContent = "Pause";
  player = setInterval(() => {
    const [now, rate] = [performance.now(), Number(byId("rate").value)];
    let index = slider.valueAsNumber;
    if (index === lastIndex) return pause();
    clock = Math.max(clock + (rate * (now - before)) / 1000, moments[index + 1].clock - rate);
    before = now;
    while (index < lastIndex && moments[index + 1].clock <= clock) index++;
    if (index !== slider.valueAsNumber) seek(index);
  }, 40);
}

/** Go to a clock, and bring a track, or else own ship, into view. */
function visit(clock, id = null) {
  const first = indexAt(clock);
  const seen = moments.findIndex(
    (frame, i) => i >= first && frame.ships.some((ship) => ship.id === id),
  );
  const index = Math.max(first, seen);
  const target = moments[index].ships.find((ship) => ship.id === id) ?? moments[index].own;
  if (target && !chart.view.shows(target.at)) {
    chart.view.centre = target.at;
    chart.moved(false);
  }
  chart.selected = id;
  pause();
  seek(index);
}

function markSpell(spell) {
  const start = known(spell.east) && known(spell.north) ? [[spell.east, spell.north]] : [];
  spell.points = [...start, ...(trailBetween(spell.start, spell.end)[0] ?? [])];
  const [from, to] = [spell.start, spell.end].map(
    (clock) => (100 * indexAt(clock)) / (lastIndex || 1),
  );
  const mark = element("button", MODES[spell.mode].tone);
  Object.assign(mark.style, { left: `${from}%`, width: `${to - from}%` });
  mark.title = joined(MODES[spell.mode].words, spell.reason);
  mark.onclick = () => visit(spell.start);
  byId("spells").append(mark);
}

function linkRow(row) {
  row.className = "link";
  row.tabIndex = 0;
  row.onclick = () => {
    visit(Number(row.dataset.clock), row.dataset.track ? Number(row.dataset.track) : null);
    byId("bridge").scrollIntoView({ block: "nearest" });
  };
  row.onkeydown = (event) => event.key === "Enter" && row.click();
}

/** Rates of play. At the one first chosen, the run takes about a minute or less. */
function offerRates() {
  const usual = roundStep(Math.max(1, moments[lastIndex].clock / 25));
  const rates = [...new Set([1, usual / 5, usual, usual * 5].filter((rate) => rate >= 1))];
  byId("rate").append(...rates.map((rate) => new Option(`${rate}×`, rate, false, rate === usual)));
}

/** The most telling moment: the longest intervention in traffic, or else the fullest picture. */
function openingIndex() {
  const telling = run.spells.filter((spell) => moments[indexAt(spell.start)].ships.length);
  const longest = telling.sort((a, b) => b.end - b.start - (a.end - a.start))[0];
  if (longest) return indexAt(longest.start);
  const moving = moments.map((frame) => frame.ships.filter((ship) => !ship.stationary).length);
  return moving.lastIndexOf(Math.max(...moving));
}

slider.max = lastIndex;
slider.oninput = () => {
  pause();
  seek(slider.valueAsNumber);
};
byId("play").onclick = () => (player ? pause() : play());
offerRates();
run.spells.forEach(markSpell);
document.querySelectorAll("tr[data-clock]").forEach(linkRow);
// The legend is complete from the start, so that the chart keeps its size.
for (const frame of moments) chart.legend.layersOf({ frame, land, spells: run.spells });
seek(openingIndex());
