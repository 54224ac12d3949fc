// Selecting notes in a view's score and piano roll, by pointer or by keyboard.
import { dataOf, sound } from "./view.js";

const [ROW, START, LENGTH, PITCH, X, WIDTH, VOICE] = [0, 1, 2, 3, 5, 6, 7]; // The fields of a note.
const SURFACES = ".rt-roll svg, .rt-score .rt-notation";
const NAMES = ["C", "C♯", "D", "E♭", "E", "F", "F♯", "G", "A♭", "A", "B♭", "B"];
const REACH = 14; // Pixels from a click to the note that it means.
const LEAST_DRAG = 5; // Pixels.
const NOTES_PER_PAGE = 16;
const REGISTER = 9; // Semitones. A run stays this near its two ends, and so in one hand of a MIDI track.
const KEYS = "Arrow keys move, Space selects, Shift and an arrow select a run, Enter finds.";

const nameOf = (note) => NAMES[note[PITCH] % 12] + (Math.floor(note[PITCH] / 12) - 1);
const least = (items, cost) => items.reduce((best, item) => (best && cost(best) <= cost(item) ? best : item), undefined);
const strokes = (notes) => notes.map((note) => `M${note[X]} ${127 - note[PITCH]}h${note[WIDTH]}`).join("");

/**
 * Let the notes of whatever view is in `result` be selected. `bar` says what is, and its button gives their
 * rows to `find`. Returns a function to call with each new view, which says whether selecting is on.
 */
export function selectable(result, bar, find) {
  const selected = new Set();
  const findButton = bar.querySelector("[data-find]");
  let notes = [];
  let cursor, dragStart;

  const isOn = () => notes.length > 0;
  const headsOf = (note) => result.querySelectorAll(`.rt-score [data-row="${note[ROW]}"]`);

  function draw() {
    const rows = new Set([...selected].map((note) => String(note[ROW])));
    for (const head of result.querySelectorAll(".rt-score [data-row]")) {
      head.classList.toggle("selected", rows.has(head.dataset.row));
      head.classList.toggle("cursor", head.dataset.row === String(cursor?.[ROW]));
    }
    result.querySelector(".selected-notes")?.setAttribute("d", strokes([...selected]));
    result.querySelector(".cursor-note")?.setAttribute("d", cursor ? strokes([cursor]) : "");
    const count = `${selected.size} note${selected.size === 1 ? "" : "s"} selected`;
    bar.querySelector("output").value = cursor ? `${nameOf(cursor)} · ${count}` : count;
    bar.hidden = !cursor && !selected.size;
    findButton.disabled = selected.size < 2;
  }

  function clear() {
    selected.clear();
    cursor = undefined;
    draw();
  }

  function submit() {
    if (selected.size > 1) find([...selected].map((note) => note[ROW]).sort((a, b) => a - b));
  }

  /** The notes of one voice from one note to another, with the highest of any chord between. */
  function run(one, other) {
    const [first, last] = one[START] <= other[START] ? [one, other] : [other, one];
    const [low, high] = [Math.min(one[PITCH], other[PITCH]), Math.max(one[PITCH], other[PITCH])];
    const between = notes.filter((note) => note[VOICE] === one[VOICE] && first[START] < note[START] && note[START] < last[START]);
    const hasChords = new Set(between.map((note) => note[START])).size < between.length;
    const near = between.filter((note) => !hasChords || (low - REGISTER <= note[PITCH] && note[PITCH] <= high + 2 * REGISTER));
    near.sort((a, b) => a[PITCH] - b[PITCH]);
    return [first, last, ...new Map(near.map((note) => [note[START], note])).values()];
  }

  function pick(note, { shiftKey }) {
    if (shiftKey && cursor) for (const each of run(cursor, note)) selected.add(each);
    else if (!selected.delete(note)) selected.add(note);
    cursor = note;
    sound(note[PITCH]);
    draw();
  }

  /** The note before (-1) or after (1) in the same voice; of a chord, the nearest. */
  function along(from, step) {
    const ahead = notes.filter((note) => note[VOICE] === from[VOICE] && step * (note[START] - from[START]) > 0);
    return least(ahead, (note) => 128 * Math.abs(note[START] - from[START]) + Math.abs(note[PITCH] - from[PITCH])) ?? from;
  }

  /** The next note below (-1) or above (1), of those that sound at the same time. */
  function across(from, step) {
    const sounds = (note) => note[START] < from[START] + from[LENGTH] && from[START] < note[START] + note[LENGTH];
    const beyond = notes.filter((note) => sounds(note) && step * (note[PITCH] - from[PITCH]) > 0);
    return least(beyond, (note) => 128 * Math.abs(note[START] - from[START]) + Math.abs(note[PITCH] - from[PITCH])) ?? from;
  }

  const opening = () => least(notes, (note) => 128 * note[START] - note[PITCH]);
  const page = (step) => Array.from({ length: NOTES_PER_PAGE }).reduce((note) => along(note, step), cursor);
  const moves = {
    ArrowLeft: () => along(cursor, -1),
    ArrowRight: () => along(cursor, 1),
    ArrowDown: () => across(cursor, -1),
    ArrowUp: () => across(cursor, 1),
    PageUp: () => page(-1),
    PageDown: () => page(1),
    Home: opening,
    End: () => notes.at(-1),
  };

  function onKey(event) {
    if (!isOn() || !event.target.matches(SURFACES) || event.ctrlKey || event.metaKey || event.altKey) return;
    if (event.key === "Enter") submit();
    else if (event.key === "Escape") clear();
    else if (event.key === " ") pick(cursor ?? opening(), {});
    else if (moves[event.key]) {
      cursor ??= opening();
      const next = moves[event.key]();
      if (event.shiftKey) pick(next, event);
      else sound(next[PITCH]);
      cursor = next;
      draw();
      if (event.target.closest(".rt-score")) headsOf(cursor)[0]?.scrollIntoView({ block: "nearest", inline: "nearest" });
    } else return;
    event.preventDefault();
  }

  /** Where a pointer is on the roll, in the roll's units. */
  const onRoll = (roll, { clientX, clientY }) => new DOMPoint(clientX, clientY).matrixTransform(roll.getScreenCTM().inverse());

  function boxOf(roll, event) {
    const [one, other] = [onRoll(roll, dragStart), onRoll(roll, event)];
    const [left, top] = [Math.min(one.x, other.x), Math.min(one.y, other.y)];
    return { left, top, right: one.x + other.x - left, bottom: one.y + other.y - top };
  }

  function onDrag(event) {
    const roll = event.target.closest(".rt-roll svg");
    if (!isOn() || !roll) return;
    if (event.type === "pointerdown") {
      dragStart = event;
      roll.setPointerCapture(event.pointerId);
    }
    if (!dragStart) return;
    const { left, top, right, bottom } = boxOf(roll, event);
    const isOver = event.type === "pointerup" || event.type === "pointercancel";
    roll.querySelector(".drag-box").setAttribute("d", isOver ? "" : `M${left} ${top}H${right}V${bottom}H${left}z`);
    const isClick = Math.hypot(event.clientX - dragStart.clientX, event.clientY - dragStart.clientY) < LEAST_DRAG;
    if (isOver) dragStart = undefined;
    if (event.type !== "pointerup") return;
    if (isClick) {
      const { a: across, d: down } = roll.getScreenCTM();
      const distance = (note) => Math.hypot(across * Math.max(note[X] - left, left - note[X] - note[WIDTH], 0), down * (127 - note[PITCH] - top));
      const nearest = least(notes, distance);
      if (distance(nearest) < REACH) pick(nearest, event);
      return;
    }
    if (!event.shiftKey) selected.clear();
    for (const note of notes) {
      const [x, y] = [note[X] + note[WIDTH] / 2, 127 - note[PITCH]];
      if (left <= x && x <= right && top <= y && y <= bottom) selected.add((cursor = note));
    }
    draw();
  }

  function onClick(event) {
    if (!isOn() || !event.target.closest(SURFACES)) return;
    event.stopPropagation(); // A click would otherwise play from there.
    const system = event.target.closest(".rt-score svg");
    const distance = (head) => {
      const { x, y, width, height } = head.querySelector("use").getBoundingClientRect();
      return Math.hypot(x + width / 2 - event.clientX, y + height / 2 - event.clientY);
    };
    const head = least([...(system?.querySelectorAll("[data-row]:has(use)") ?? [])], distance);
    const note = head && distance(head) < 2 * REACH && notes.find((each) => each[ROW] === Number(head.dataset.row));
    if (note) pick(note, event);
  }

  result.addEventListener("click", onClick);
  result.addEventListener("keydown", onKey);
  result.addEventListener("focusin", ({ target }) => {
    if (!isOn() || cursor || !target.matches(SURFACES) || !target.matches(":focus-visible")) return;
    cursor = opening();
    draw();
  });
  for (const type of ["pointerdown", "pointermove", "pointerup", "pointercancel"]) result.addEventListener(type, onDrag);
  findButton.addEventListener("click", submit);
  bar.querySelector("[data-deselect]").addEventListener("click", clear);

  return (on) => {
    const roll = on && result.querySelector(".rt-roll svg");
    notes = roll ? dataOf(roll.closest("[data-view]")).pieces[0] : [];
    result.classList.toggle("selecting", isOn());
    if (roll) {
      roll.insertAdjacentHTML("beforeend", '<path class="selected-notes"/><path class="cursor-note"/><path class="drag-box"/>');
      for (const surface of result.querySelectorAll(SURFACES)) {
        surface.setAttribute("tabindex", "0");
        surface.setAttribute("role", "application");
        surface.setAttribute("aria-description", KEYS);
      }
    }
    clear();
  };
}
