// The panel that browses the library. Without a library there is none, and this does nothing.
import { resultOf } from "./asking.js";

const PAGE = { pieces: 50, families: 20 };
const PAUSE = 250; // Milliseconds without typing before the list is asked for.

const panel = document.querySelector("#library");
const form = panel?.querySelector("form");
const [more, back] = ["[data-more]", "[data-back]"].map((part) => panel?.querySelector(part));
let show, timer, afterShowing;
let pages = 1;
let family; // The id of a piece whose family is open.

/** Fill the panel when it is first seen. */
export function openLibrary() {
  if (!panel.querySelector(".result").childElementCount) update();
}

function update() {
  const { list, ...filters } = Object.fromEntries(new FormData(form));
  const options = new URLSearchParams(filters);
  back.hidden = !family;
  if (family) return show(`/api/library/families/${family}?${options}`);
  options.set("limit", Math.min(pages * PAGE[list], Number(more.dataset.most)));
  show(`/api/library/${list}?${options}`);
}

function openFamily(id) {
  const left = family;
  family = id;
  afterShowing = () => (id ? back : panel.querySelector(`[data-family="${left}"]`))?.focus();
  update();
}

if (panel) {
  show = resultOf(panel, (result) => {
    const isAtLimit = pages * PAGE[form.elements.list.value] >= Number(more.dataset.most);
    more.hidden = Boolean(family) || isAtLimit || !result.querySelector("[data-left-out]");
    if (!family) panel.querySelector(".downloads").hidden = true;
    afterShowing?.();
    afterShowing = undefined;
  });
  form.addEventListener("submit", (event) => event.preventDefault());
  form.addEventListener("input", ({ target }) => {
    [pages, family] = [1, undefined];
    clearTimeout(timer);
    timer = setTimeout(update, target.type === "radio" ? 0 : PAUSE);
  });
  more.addEventListener("click", () => {
    const listed = () => panel.querySelectorAll(".result > ol > li");
    const before = listed().length;
    afterShowing = () => listed()[before]?.querySelector("button").focus();
    pages++;
    update();
  });
  back.addEventListener("click", () => openFamily());
  panel.addEventListener("click", ({ target }) => {
    const id = target.closest("[data-family]")?.dataset.family;
    if (id) openFamily(id);
  });
}
