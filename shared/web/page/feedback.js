// Error notices, and the download buttons that use them.

import { el, show } from "../core/dom.js";
import { action, notice } from "../core/parts.js";
import { ApiError } from "./api.js";

/** Returns whether a request was aborted because the reader left the screen, which needs no notice. */
export function isAbort(error) {
  return error?.name === "AbortError";
}

export function errorNotice(title, error, retry) {
  if (!(error instanceof ApiError)) reportError(error);
  return notice("bad", title, error.message, retry && action("button", "Try again", retry));
}

/**
 * Returns an element for an action's error. Its method `attempt(title, work)` clears it, runs `work`, and
 * shows the error if that fails.
 */
export function errorSlot() {
  const slot = el("div.stack");
  slot.attempt = async (title, work) => {
    show(slot);
    try {
      await work();
    } catch (error) {
      if (!isAbort(error)) show(slot, errorNotice(title, error));
    }
  };
  return slot;
}

/** Returns a download button for each of `files`, which are `[button text, path, file name]`. */
export function downloadButtons(api, errors, files) {
  return files.map(([text, path, name]) =>
    action("button", `↓ ${text}`, () =>
      errors.attempt("The download failed", () => api.download(path, name)),
    ),
  );
}
