// The panel that searches the library. Without a library it has no form, and this does nothing.
import { latest, resultOf } from "./asking.js";
import { buildKeyboard } from "./keyboard.js";

const FIRST_HITS = 10;
const PAUSE = 150; // Milliseconds without typing before a search, so that the query is engraved first.
const WITH_PITCHES = ["notes", "abc", "pae"];

const panel = document.querySelector("#search");
const form = panel.querySelector("form");
const more = panel.querySelector("[data-more]");
const fields = form?.elements;
let showHits, showSketch, timer;
let limit = FIRST_HITS;

export function searchFor(notes) {
  fields.as.value = "notes";
  fields.query.value = notes;
  fields.query.focus();
  update();
}

function update() {
  const [query, syntax] = [fields.query.value.trim(), fields.as.value];
  fields.query.placeholder = fields.as.selectedOptions[0].dataset.example;
  fields.same_key.disabled = !WITH_PITCHES.includes(syntax);
  showSketch(query && `/sketch?${new URLSearchParams({ query, as: syntax })}`);
  limit = FIRST_HITS;
  clearTimeout(timer);
  timer = setTimeout(search, PAUSE);
}

function search() {
  const options = new URLSearchParams(new FormData(form));
  showHits(options.get("query").trim() && `/api/search?${options}&limit=${limit}`);
}

function press(name) {
  // A key adds to a query in notes, with an octave if those have one, and replaces any other.
  const before = fields.as.value === "notes" ? fields.query.value.trim() : "";
  const note = /^\D+$/.test(before) ? name.slice(0, -1) : name;
  fields.query.value = `${before} ${note}`.trim();
  fields.as.value = "notes";
  update();
}

function edit(change) {
  fields.query.value = change(fields.query.value);
  update();
}

if (form) {
  const sketch = form.querySelector(".sketch");
  showSketch = latest(({ html, error }) => {
    if (!error) sketch.innerHTML = html; // A half-typed word leaves the last good sketch.
  });
  showHits = resultOf(panel, (result) => {
    more.hidden = !result.querySelector("[data-left-out]") || limit >= Number(more.dataset.most);
  });
  buildKeyboard(form.querySelector(".keyboard"), press);
  form.addEventListener("input", update);
  form.addEventListener("submit", (event) => event.preventDefault());
  form.querySelector("[data-undo]").addEventListener("click", () => edit((text) => text.replace(/\s*\S+\s*$/, "")));
  form.querySelector("[data-clear]").addEventListener("click", () => edit(() => ""));
  more.addEventListener("click", () => {
    limit = Math.min(limit + 3 * FIRST_HITS, Number(more.dataset.most));
    search();
  });
  update();
}
