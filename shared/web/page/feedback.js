// How a page tells of what went wrong.

import { el, show } from "../core/dom.js";
import { action, notice } from "../core/parts.js";
import { ApiError } from "./api.js";

/** A request that ends because the reader has moved on is no error. */
export function isAbort(error) {
  return error?.name === "AbortError";
}

export function errorNotice(title, error, retry) {
  if (!(error instanceof ApiError)) reportError(error);
  return notice("bad", title, error.message, retry && action("button", "Try again", retry));
}

/** A place for the error of an action: `attempt(title, work)` clears it, and fills it if `work` fails. */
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

/** `files` are `[button text, path, file name]`. */
export function downloadButtons(api, errors, files) {
  return files.map(([text, path, name]) =>
    action("button", `↓ ${text}`, () =>
      errors.attempt("The download failed", () => api.download(path, name)),
    ),
  );
}
