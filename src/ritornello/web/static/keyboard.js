// The on-screen piano. It is one tab stop: the arrow keys move along it, and Enter or Space presses a key.
import { sound } from "./view.js";

const NAMES = ["C", "C#", "D", "Eb", "E", "F", "F#", "G", "Ab", "A", "Bb", "B"];
const [LOWEST, HIGHEST, MIDDLE_C] = [55, 84, 60];

/** Fill an element with keys, each of which sounds and gives its name, such as "Eb4", to `press`. */
export function buildKeyboard(element, press) {
  for (let pitch = LOWEST; pitch <= HIGHEST; pitch++) {
    const letter = NAMES[pitch % 12];
    const name = letter + (Math.floor(pitch / 12) - 1);
    const key = Object.assign(document.createElement("button"), {
      type: "button",
      className: letter.length > 1 ? "black" : "white",
      textContent: letter === "C" ? name : "",
      ariaLabel: name,
      tabIndex: pitch === MIDDLE_C ? 0 : -1,
    });
    key.addEventListener("click", () => {
      sound(pitch);
      press(name);
    });
    element.append(key);
  }
  element.style.setProperty("--whites", element.querySelectorAll(".white").length);
  element.addEventListener("keydown", (event) => {
    const next = { ArrowLeft: event.target.previousSibling, ArrowRight: event.target.nextSibling }[event.key];
    if (!next) return;
    event.preventDefault();
    for (const key of element.children) key.tabIndex = key === next ? 0 : -1;
    next.focus();
  });
}
