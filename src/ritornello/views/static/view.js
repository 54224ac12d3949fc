// Playing and pointing, for every view on the page, present or to come.
// A note is [row, start, length, pitch, velocity, x, width, voice]: milliseconds, and places on the piano roll.

const LOOKAHEAD = 1.5; // Seconds. A hidden tab's timers fire only once a second.
const MOST_TONES_AT_ONCE = 400;
const BLOCK = ".rt-overview [role=toolbar] [data-play]";
const loaded = new WeakMap();
let audio, timbre, playing;

/** A view's notes by piece, and its passages. One without `rows` is all the rows `from` one `to` another. */
export function dataOf(view) {
  if (!loaded.has(view)) {
    const data = JSON.parse(view.querySelector(":scope > script").textContent);
    const byRow = data.pieces.map((notes) => new Map(notes.map((note) => [note[0], note])));
    for (const passage of data.passages) {
      const { piece, rows, from, to } = passage;
      passage.notes = rows?.map((row) => byRow[piece].get(row)) ?? data.pieces[piece].filter(([row]) => from <= row && row < to);
    }
    loaded.set(view, data);
  }
  return loaded.get(view);
}

function openOutput() {
  if (!audio) {
    audio = new AudioContext();
    const partials = [0, 1, 0.42, 0.2, 0.12, 0.05, 0.03, 0.015];
    timbre = audio.createPeriodicWave(partials.map(() => 0), partials);
  }
  audio.resume();
  const output = audio.createGain();
  output.connect(audio.createDynamicsCompressor()).connect(audio.destination);
  return output;
}

function strike(output, pitch, start, seconds, velocity) {
  const tone = new OscillatorNode(audio, { frequency: 440 * 2 ** ((pitch - 69) / 12), periodicWave: timbre });
  const envelope = new GainNode(audio, { gain: 0 });
  const peak = 0.04 + (0.16 * (velocity || 80)) / 127;
  const end = start + Math.max(seconds * 0.96, 0.06);
  envelope.gain.setValueAtTime(0, start).linearRampToValueAtTime(peak, start + 0.006);
  envelope.gain.setTargetAtTime(peak / 6, start + 0.006, 0.45).setTargetAtTime(0, end, 0.03);
  tone.connect(envelope).connect(output);
  tone.start(start);
  tone.stop(end + 0.25);
}

/** Sound one note now, as a key does. */
export function sound(pitch) {
  const output = openOutput();
  strike(output, pitch, audio.currentTime, 0.4, 90);
}

/** Stop whatever is playing. */
export function stop() {
  if (!playing) return;
  const { view, buttons, output, timer, lit } = playing;
  playing = undefined;
  clearInterval(timer);
  output.gain.setTargetAtTime(0, audio.currentTime, 0.015);
  setTimeout(() => output.disconnect(), 200);
  for (const button of buttons) button.setAttribute("aria-pressed", "false");
  for (const heads of lit.values()) light(heads, false);
  view.querySelector(".rt-playhead")?.removeAttribute("d");
  point(view);
}

function light(heads, on) {
  for (const head of heads) head.classList.toggle("rt-sounding", on);
}

/** The engraved notes that should light up, by row. */
function headsOf(view, key) {
  const heads = new Map();
  for (const head of view.querySelectorAll(`:is([data-passage="${key}"], .rt-score) [data-row]`)) {
    const row = Number(head.dataset.row);
    heads.set(row, [...(heads.get(row) ?? []), head]);
  }
  return heads;
}

function play(view, key, notes) {
  stop();
  if (!notes.length) return;
  const output = openOutput();
  const origin = audio.currentTime + 0.08 - notes[0][1] / 1000;
  const end = notes.reduce((latest, note) => Math.max(latest, note[1] + note[2]), -Infinity);
  const buttons = view.querySelectorAll(`[data-play="${key}"]`);
  const [heads, lit] = [headsOf(view, key), new Map()];
  let [scheduled, begun] = [0, 0];

  function advance() {
    const now = (audio.currentTime - origin) * 1000;
    if (now > end + 150 || !view.isConnected) return stop();
    for (let count = 0; notes[scheduled]?.[1] < now + LOOKAHEAD * 1000; scheduled++) {
      const [, start, length, pitch, velocity] = notes[scheduled];
      if (count++ < MOST_TONES_AT_ONCE) strike(output, pitch, Math.max(origin + start / 1000, 0), length / 1000, velocity);
    }
    for (; notes[begun]?.[1] <= now; begun++) lit.set(notes[begun], heads.get(notes[begun][0]) ?? []);
    for (const [note, own] of lit) {
      const sounds = now < note[1] + note[2];
      light(own, sounds);
      if (!sounds) lit.delete(note);
    }
    const [last, next] = [notes[Math.max(begun - 1, 0)], notes[begun]];
    const x = begun && next ? last[5] + ((next[5] - last[5]) * (now - last[1])) / (next[1] - last[1]) : last[5];
    view.querySelector(".rt-playhead")?.setAttribute("d", `M${x} -20v170`);
  }

  playing = { view, key, buttons, output, lit, timer: setInterval(advance, 40) };
  for (const button of buttons) button.setAttribute("aria-pressed", "true");
  point(view, buttons[0]);
  advance();
}

/** Pick out on the piano roll the passage that an element plays, or none. */
function point(view, element) {
  const passage = element && dataOf(view).passages[element.dataset.play ?? element.dataset.passage];
  const [chosen, differing] = view.querySelectorAll(".rt-chosen-notes, .rt-differing-notes");
  if (!chosen) return;
  if (!passage) return [chosen, differing].forEach((path) => path.removeAttribute("d"));
  const strokes = (notes) => notes.map((note) => `M${note[5]} ${127 - note[3]}h${note[6]}`).join("");
  const rows = new Set(passage.differing);
  chosen.setAttribute("stroke", getComputedStyle(element).getPropertyValue("--c"));
  chosen.setAttribute("d", strokes(passage.notes));
  differing.setAttribute("d", strokes(passage.notes.filter((note) => rows.has(note[0]))));
}

function onClick(target, { clientX }) {
  const view = target.closest?.("[data-view]");
  if (!view) return;
  const { pieces, passages } = dataOf(view);
  const key = target.closest("[data-play]")?.dataset.play ?? target.closest(".rt-notation")?.closest("[data-passage]")?.dataset.passage;
  const [head, roll, name] = [".rt-score [data-row]", ".rt-roll svg", "[data-card]"].map((kind) => target.closest(kind));
  if (key !== undefined) {
    if (playing?.view === view && playing.key === key) stop();
    else play(view, key, key === "all" ? pieces[0] : passages[key].notes);
  } else if (head) {
    const from = pieces[0].find((note) => note[0] === Number(head.dataset.row));
    if (from) play(view, "all", pieces[0].filter((note) => note[1] >= from[1]));
  } else if (roll) {
    const box = roll.getBoundingClientRect();
    const x = ((clientX - box.left) / box.width) * roll.viewBox.baseVal.width;
    play(view, "all", pieces[0].filter((note) => note[5] >= x));
  } else if (name) {
    const card = view.querySelectorAll(".rt-card")[name.dataset.card];
    card.scrollIntoView();
    card.focus();
  }
}

function onPoint(target) {
  const view = target.closest?.("[data-view]");
  if (view && playing?.view !== view) point(view, target.closest(`${BLOCK}, .rt-form [data-play]`));
}

/** The block under another's middle, or nearest to it, in the row above (-1) or below (1). */
function blockBeside(block, step) {
  const rows = [...block.closest(".rt-overview").querySelectorAll("[role=toolbar]")];
  const middle = block.offsetLeft + block.offsetWidth / 2;
  const distance = (other) => Math.max(other.offsetLeft - middle, middle - other.offsetLeft - other.offsetWidth);
  return [...(rows[rows.indexOf(block.parentNode) + step]?.children ?? [])].sort((a, b) => distance(a) - distance(b))[0];
}

/** The next section with some letter, going round from a block. */
function sectionLettered(block, letter) {
  const sections = [...block.closest(".rt-overview").querySelectorAll(".rt-sections [data-play]")];
  const after = sections.indexOf(block) + (block.ariaPressed === "true" ? 1 : 0);
  const inTurn = [...sections.slice(Math.max(after, 0)), ...sections];
  return inTurn.find((section) => section.firstElementChild.textContent[0] === letter.toUpperCase());
}

/** A row of the timeline is one tab stop. The arrow keys move about, and a letter plays its section. */
function onKey(target, event) {
  if (event.key === "Escape") return stop();
  const block = target.closest?.(BLOCK);
  if (!block || event.ctrlKey || event.metaKey || event.altKey) return;
  const isLetter = /^[a-z]$/i.test(event.key);
  const moves = {
    ArrowUp: blockBeside(block, -1),
    ArrowDown: blockBeside(block, 1),
    ArrowLeft: block.previousElementSibling,
    ArrowRight: block.nextElementSibling,
    Home: block.parentNode.firstElementChild,
    End: block.parentNode.lastElementChild,
  };
  const next = isLetter ? sectionLettered(block, event.key) : moves[event.key];
  if (!next) return;
  event.preventDefault();
  for (const other of next.parentNode.children) other.tabIndex = other === next ? 0 : -1;
  next.focus();
  if (isLetter) next.click();
}

function openForPrinting() {
  const closed = document.querySelectorAll(":is(.rt-occurrences, .rt-returns):not([open])");
  for (const list of closed) list.open = true;
  addEventListener("afterprint", () => closed.forEach((list) => (list.open = false)), { once: true });
}

// Each cell of a notebook brings this script, and one copy serves them all.
if (!window.ritornelloListens) {
  window.ritornelloListens = true;
  // Where a notebook keeps outputs in shadow trees, only the composed path shows the real target.
  const listen = (type, handle) =>
    document.addEventListener(type, (event) => handle(event.composedPath()[0], event));
  listen("click", onClick);
  listen("pointerover", onPoint);
  listen("focusin", onPoint);
  listen("keydown", onKey);
  addEventListener("beforeprint", openForPrinting);
}
