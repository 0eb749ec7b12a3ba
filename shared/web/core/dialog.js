// The dialog that asks before an action that cannot be taken back.

import { el, uniqueId } from "./dom.js";
import { action, paragraphs } from "./parts.js";

/**
 * Shows a modal question, and resolves to true if the reader presses the button labelled `yes`. The button
 * labelled `no` and the Escape key resolve to false. Strings in `content` become paragraphs.
 */
export function askFirst({ question, yes, no = "Cancel" }, ...content) {
  const id = uniqueId();
  const answer = (selector, text, value) => action(selector, text, () => dialog.close(value));
  const dialog = el(
    "dialog",
    { "aria-labelledby": id },
    el("h2", { id }, question),
    paragraphs(content),
    el("div.tools", {}, answer("button", no, "no"), answer("button.primary", yes, "yes")),
  );
  document.body.append(dialog);
  dialog.showModal();
  dialog.scrollTop = 0; // focusing a button has scrolled a long dialog past its question and its warnings
  return new Promise((resolve) => {
    dialog.addEventListener("close", () => {
      dialog.remove();
      resolve(dialog.returnValue === "yes");
    });
  });
}
