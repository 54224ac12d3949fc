// The panel that searches the library. Without a library it has no form, and this does nothing.
import { ask, latest, resultOf } from "./asking.js";
import { buildKeyboard } from "./keyboard.js";
import { record } from "./microphone.js";
import { stop } from "./view.js";

const FIRST_HITS = 10;
const PAUSE = 150; // Milliseconds without typing before a search, so that the query is engraved first.
const HUM_SECONDS = 12;
const WITH_PITCHES = ["notes", "abc", "pae"];

const panel = document.querySelector("#search");
const form = panel.querySelector("form");
const more = panel.querySelector("[data-more]");
const fields = form?.elements;
let showHits, showSketch, timer;
let limit = FIRST_HITS;
let model; // The id of a piece or a recording that stands in place of typed notes.
let stopRecording;

export function searchFor(notes) {
  fields.as.value = "notes";
  fields.query.value = notes;
  fields.query.focus();
  update();
}

export function searchLike(id) {
  fields.query.value = "";
  update();
  model = id;
}

function update() {
  model = null;
  const [query, syntax] = [fields.query.value.trim(), fields.as.value];
  fields.query.placeholder = fields.as.selectedOptions[0].dataset.example;
  fields.same_key.disabled = !WITH_PITCHES.includes(syntax);
  showSketch(query && `/sketch?${new URLSearchParams({ query, as: syntax })}`);
  limit = FIRST_HITS;
  clearTimeout(timer);
  timer = setTimeout(search, PAUSE);
}

function search() {
  form.classList.toggle("by-example", Boolean(model));
  if (model) return showHits(`/api/pieces/${model}/similar?limit=${limit}`);
  const options = new URLSearchParams(new FormData(form));
  showHits(options.get("query").trim() && `/api/search?${options}&limit=${limit}`);
}

/** Record until the button is pressed again, and search for what was sung. */
async function listen(button) {
  if (stopRecording) return stopRecording();
  const status = panel.querySelector("[data-status]");
  const label = button.textContent;
  let problem = "the microphone cannot be used: connect one, and allow this page to use it";
  stop();
  edit(() => "");
  clearTimeout(timer);
  search();
  stopRecording = () => {}; // The browser may be asking for permission.
  try {
    const recording = await record(HUM_SECONDS);
    stopRecording = recording.stop;
    [button.textContent, button.ariaPressed] = ["Stop and search", "true"];
    status.textContent = `Listening for up to ${HUM_SECONDS} seconds. Sing or hum any part of the tune.`;
    problem = "nothing was recorded: sing for a few seconds before stopping";
    const answer = await ask("/api/pieces?name=your+singing", { method: "POST", body: await recording.done });
    status.textContent = answer.error ?? "";
    if (!answer.error) searchLike(answer.pieces[0].id);
  } catch {
    status.textContent = problem;
  }
  [button.textContent, button.ariaPressed, stopRecording] = [label, "false", null];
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
  form.querySelector("[data-listen]").addEventListener("click", ({ currentTarget }) => listen(currentTarget));
  more.addEventListener("click", () => {
    limit = Math.min(limit + 3 * FIRST_HITS, Number(more.dataset.most));
    search();
  });
  update();
}
