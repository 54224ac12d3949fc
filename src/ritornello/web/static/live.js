// The page: its panels, and the buttons in one's results that lead to another.
import { openFile, openPiece } from "./analyse.js";
import { openLibrary } from "./library.js";
import { searchFor, searchLike } from "./search.js";
import { stop } from "./view.js";

function showPanel() {
  const panels = [...document.querySelectorAll("main > section")];
  const wanted = panels.find((panel) => location.hash === `#${panel.id}`)?.id ?? "analyse";
  for (const panel of panels) panel.hidden = panel.id !== wanted;
  if (wanted === "library") openLibrary();
  for (const link of document.querySelectorAll(".masthead a")) link.ariaCurrent = link.hash === `#${wanted}` ? "page" : null;
  stop();
  scrollTo(0, 0);
}

function go(panel) {
  if (location.hash !== `#${panel}`) history.pushState(null, "", `#${panel}`);
  showPanel();
}

addEventListener("popstate", showPanel);
showPanel();

document.addEventListener("click", (event) => {
  const { target } = event;
  const { query, piece, like } = target.closest("[data-query], [data-piece], [data-like]")?.dataset ?? {};
  const link = target.closest(".masthead a");
  if (query) {
    go("search");
    searchFor(query);
  } else if (like) {
    go("search");
    searchLike(like);
  } else if (piece) {
    go("analyse");
    openPiece(piece);
  } else if (link) {
    event.preventDefault();
    go(link.hash.slice(1));
  }
  for (const menu of document.querySelectorAll(".downloads[open]")) {
    if (!menu.firstElementChild.contains(target)) menu.open = false;
  }
});

document.addEventListener("keydown", ({ key, target }) => {
  const menu = key === "Escape" && target.closest(".downloads[open]");
  if (!menu) return;
  menu.open = false;
  menu.firstElementChild.focus();
});

document.addEventListener("dragover", (event) => {
  if (!event.dataTransfer.types.includes("Files")) return;
  event.preventDefault();
  document.body.classList.add("dropping");
});
document.addEventListener("dragleave", () => document.body.classList.remove("dropping"));
document.addEventListener("drop", (event) => {
  document.body.classList.remove("dropping");
  if (!event.dataTransfer.files.length) return;
  event.preventDefault();
  go("analyse");
  openFile(event.dataTransfer.files[0]);
});
