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

function unknownOutcomeNotice(error) {
  const advice = "It may have been carried out. Reload the page and look before you try again.";
  return notice("bad", "It is unknown whether the request took effect", error.message, advice);
}

function notFoundNotice(title, error) {
  const finding =
    "A check shows that the request has not taken effect so far. A slow service may still carry it out.";
  return notice("bad", title, error.message, finding);
}

/** Returns `{result}` if `work` took effect, or else `{failure}` with the notice to show. */
async function outcomeOf(title, work, check) {
  try {
    return { result: await work() };
  } catch (error) {
    if (isAbort(error)) throw error;
    if (!error.isOutcomeUnknown) return { failure: errorNotice(title, error) };
    const found = await check?.().catch((second) => {
      if (!(second instanceof ApiError)) throw second;
    });
    if (found) return { result: found };
    return { failure: found === false ? notFoundNotice(title, error) : unknownOutcomeNotice(error) };
  }
}

/**
 * Returns an element for an action's error. Its method `attempt(title, work, {check, after})` clears it and
 * runs `work`. If the service refuses, the error is shown under `title`, such as "The plan is not confirmed".
 *
 * If the reply to `api.send` is lost (no answer, a timeout, a proxy's 502 or 504, or a crash), the change may
 * have been made. The optional async function `check()` then asks the service. It returns a truthy stand-in
 * for the result of `work` if the change was made, and `false` if it was not. If it returns anything else,
 * fails or is absent, the notice says that the outcome is unknown.
 *
 * The optional `after(result)` updates the page once the change is made. Reloading belongs there and not in
 * `work`, so that a failure to reload is not shown under `title`.
 */
export function errorSlot() {
  const slot = el("div.stack");
  slot.attempt = async (title, work, { check, after } = {}) => {
    show(slot);
    let heading = title;
    try {
      const { result, failure } = await outcomeOf(title, work, check);
      if (failure) return void show(slot, failure);
      heading = "That was done, but the page could not be updated";
      await after?.(result);
    } catch (error) {
      if (!isAbort(error)) show(slot, errorNotice(heading, error));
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
