// A slider over steps or rounds, with a button that plays through them.

import { el } from "./dom.js";

const PLAY_MS = 9000;
const FRAME_MS = [60, 400];

/**
 * Returns a slider from 0 to `last`, with the text `describe(n)` beside it. The element's method `set(value,
 * last)` moves it without calling `onChange`.
 */
export function slider({ label, last, value, describe, onChange }) {
  const input = el("input", { type: "range", min: 0, max: last, value, "aria-label": label });
  const output = el("output", { "aria-hidden": "true" });
  const button = el("button.small", { type: "button", onclick: () => (timer ? pause() : play()) }, "Play");
  let [timer, letters] = [undefined, 0];

  function set(next, max = input.max) {
    input.max = max;
    input.value = next;
    // A label that changed width would move the track under the pointer.
    letters = Math.max(letters, describe(next).length);
    output.style.minWidth = `${letters}ch`;
    output.textContent = describe(next);
    input.setAttribute("aria-valuetext", describe(next));
  }

  function move(next) {
    set(next);
    onChange(next);
  }

  function pause() {
    timer = clearInterval(timer);
    button.textContent = "Play";
  }

  function play() {
    const atEnd = () => input.value === input.max;
    if (atEnd()) move(0);
    button.textContent = "Pause";
    const advance = () => (atEnd() || !input.isConnected ? pause() : move(input.valueAsNumber + 1));
    timer = setInterval(advance, Math.min(Math.max(PLAY_MS / input.max, FRAME_MS[0]), FRAME_MS[1]));
  }

  input.addEventListener("input", () => {
    pause();
    move(input.valueAsNumber);
  });
  set(value);
  return Object.assign(el("div.slider", {}, button, input, output), { set });
}
