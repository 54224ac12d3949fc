// The panel that analyses one piece.
import { ask, resultOf } from "./asking.js";

const panel = document.querySelector("#analyse");
const form = panel.querySelector("form");
const chooser = panel.querySelector("input[type=file]");
const notices = panel.querySelector("[data-notices]");
const like = form.querySelector("[data-like]");
const sliders = [...form.querySelectorAll("input[type=range]")];
const fields = form.elements;
const show = resultOf(panel);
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
  fields.line.lastElementChild.replaceChildren(...options);
  notices.textContent = [...opened.errors, ...warnings].join("\n");
}

function update() {
  const analysis = fields.analysis.value;
  for (const control of form.querySelectorAll("[data-for]")) control.hidden = !control.dataset.for.includes(analysis);
  const options = new URLSearchParams(analysis === "themes" ? "" : fields.line.value);
  if (analysis === "themes" && fields.kind.value) options.set("kind", fields.kind.value);
  for (const slider of analysis === "prototypes" ? sliders : []) {
    const output = slider.parentNode.querySelector("output");
    const { unit } = output.dataset;
    output.value = unit === "%" ? `${slider.value}%` : `${slider.value} ${unit}`;
    options.set(slider.name, unit === "%" ? output.value : slider.value);
  }
  show(`/api/pieces/${fields.piece.value}/${analysis}?${options}`);
}

form.addEventListener("input", ({ target }) => {
  const { min_length: shortest, max_length: longest } = fields;
  if (shortest.valueAsNumber > longest.valueAsNumber) (target === longest ? shortest : longest).value = target.value;
  if (target === fields.piece) choosePiece();
  update();
});
for (const button of panel.querySelectorAll("[data-choose]")) button.addEventListener("click", () => chooser.click());
chooser.addEventListener("change", async () => {
  if (chooser.files.length) await openFile(chooser.files[0]);
  chooser.value = ""; // So that the same file, once edited, can be chosen again.
});
