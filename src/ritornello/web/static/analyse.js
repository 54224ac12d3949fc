// The panel that analyses one piece.
import { ask, resultOf } from "./asking.js";
import { selectable } from "./selecting.js";

const PAUSE = 350; // Milliseconds without typing before an analysis.

const panel = document.querySelector("#analyse");
const form = panel.querySelector("form");
const chooser = panel.querySelector("input[type=file]");
const notices = panel.querySelector("[data-notices]");
const like = form.querySelector("[data-like]");
const sliders = [...form.querySelectorAll("input[type=range]")];
const fields = form.elements;
const allowSelecting = selectable(panel.querySelector(".result"), panel.querySelector(".selection"), findRows);
const show = resultOf(panel, (result) => {
  allowSelecting(fields.analysis.value === "find");
  if (!isFindingRows || result.ariaBusy === "true") return;
  isFindingRows = false;
  scrollTo(0, 0);
  result.querySelector(".rt-lane [data-play]")?.focus({ preventScroll: true });
});
let rows = []; // The selected notes that are sought, unless a motif is typed.
let isFindingRows = false;
let timer;
let opened = { pieces: [], errors: [] };
let openings = 0;

export async function openFile(file) {
  const most = Number(chooser.dataset.mostBytes);
  if (file.size > most) return open({ error: `${file.name}: the page takes files up to ${most / 2 ** 20} MiB; the command takes more` });
  notices.textContent = `Reading ${file.name}…`;
  return open(ask(`/api/pieces?name=${encodeURIComponent(file.name)}`, { method: "POST", body: file }));
}

export function openPiece(id) {
  return open(ask(`/api/pieces/${id}`).then((piece) => (piece.error ? piece : { pieces: [piece], errors: [] })));
}

async function open(coming) {
  const turn = ++openings;
  const answer = await coming;
  if (turn !== openings) return;
  if (answer.error) {
    notices.textContent = answer.error;
    return;
  }
  opened = answer;
  fields.piece.replaceChildren(...opened.pieces.map((piece) => new Option(piece.heading, piece.id)));
  form.querySelector("[data-several]").hidden = opened.pieces.length < 2;
  panel.querySelector(".drop").hidden = true;
  form.hidden = false;
  show(null);
  choosePiece();
  update();
}

function choosePiece() {
  const { parts, warnings } = opened.pieces[fields.piece.selectedIndex];
  const options = parts.flatMap((part, at) => (part.drums ? [] : new Option(part.name || `Part ${at}`, `part=${at}`)));
  if (like) like.dataset.like = fields.piece.value;
  fields.part.replaceChildren(new Option("all", ""), ...options.map(({ text, value }) => new Option(text, value)));
  fields.line.lastElementChild.replaceChildren(...options);
  fields.bars.value = "";
  rows = [];
  notices.textContent = [...opened.errors, ...warnings].join("\n");
}

function findRows(selected) {
  [rows, isFindingRows, fields.motif.value] = [selected, true, ""];
  update();
}

/** Add the motif to the options. Without one, the route is that of the piece, to select notes from. */
function routeToFind(options) {
  const query = fields.motif.value.trim();
  if (!query && !rows.length) return "notes";
  options.set(query ? "query" : "rows", query || rows);
  options.set("strictness", fields.strictness.value);
  return "find";
}

function update() {
  clearTimeout(timer);
  const analysis = fields.analysis.value;
  for (const control of form.querySelectorAll("[data-for]")) control.hidden = !control.dataset.for.includes(analysis);
  const options = new URLSearchParams(["themes", "find"].includes(analysis) ? fields.part.value : fields.line.value);
  if (fields.unfold.checked) options.set("unfold", "true");
  if (fields.bars.value.trim()) options.set("bars", fields.bars.value);
  if (analysis === "themes" && fields.kind.value) options.set("kind", fields.kind.value);
  for (const slider of analysis === "prototypes" ? sliders : []) {
    const output = slider.parentNode.querySelector("output");
    const { unit } = output.dataset;
    output.value = unit === "%" ? `${slider.value}%` : `${slider.value} ${unit}`;
    options.set(slider.name, unit === "%" ? output.value : slider.value);
  }
  const route = analysis === "find" ? routeToFind(options) : analysis;
  show(`/api/pieces/${fields.piece.value}/${route}?${options}`);
}

form.addEventListener("input", ({ target }) => {
  const { min_length: shortest, max_length: longest } = fields;
  if (shortest.valueAsNumber > longest.valueAsNumber) (target === longest ? shortest : longest).value = target.value;
  if (target === fields.piece) choosePiece();
  if (["motif", "part", "bars", "unfold"].includes(target.name)) rows = []; // Rows number the notes that are shown.
  clearTimeout(timer);
  if (target === fields.motif || target === fields.bars) timer = setTimeout(update, PAUSE);
  else update();
});
form.addEventListener("submit", (event) => event.preventDefault());
for (const button of panel.querySelectorAll("[data-choose]")) button.addEventListener("click", () => chooser.click());
chooser.addEventListener("change", async () => {
  if (chooser.files.length) await openFile(chooser.files[0]);
  chooser.value = ""; // So that the same file, once edited, can be chosen again.
});
