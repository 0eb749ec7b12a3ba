// Starting a run: on which day, whether it could become binding there, and what to do if the reply is lost.

import { dateName, dateOfStart } from "../../shared/web/core/clock.js";
import { el, show } from "../../shared/web/core/dom.js";
import { action, notice } from "../../shared/web/core/parts.js";
import { runLink } from "../../shared/web/core/runs.js";
import { withSwitches } from "./start_form.js";

function newKey() {
  // `crypto.randomUUID` is missing on a page that is served without TLS.
  return crypto.getRandomValues(new Uint32Array(4)).join("-");
}

/** Returns the date of the cases uploaded last, unless the operators that answer differ in it. */
async function lastUploadedDate(api) {
  const sides = Object.values(await api.get("operators")).filter(({ loaded }) => loaded.length);
  const dates = new Set(sides.map(({ loaded }) => dateOfStart(loaded.at(-1))));
  return dates.size === 1 ? [...dates][0] : undefined;
}

/**
 * Returns the function `start(errors, request)`, which starts a run with the form's switches and shows any
 * error in the slot `errors`. If the request would plan a binding day afresh, the slot offers a revision or a
 * study instead.
 */
export function runStarter(api, { onStarted, goToRevision }) {
  const title = "The run was not started";
  let lastSlot;

  function send(errors, request) {
    const [body, headers] = [JSON.stringify(withSwitches(request)), { "Idempotency-Key": newKey() }];
    const post = () => api.send("POST", "runs", body, headers);
    // A repeat with the same key returns the run if the first request started it, and starts it otherwise.
    return errors.attempt(title, post, { check: post, after: onStarted });
  }

  function offerRevision(errors, { date, latest_binding }) {
    const revise = () => {
      show(errors);
      goToRevision(date);
    };
    const choices = el(
      "div.tools",
      {},
      action("button.primary", "Revise the day", revise),
      action("button", "Start a study run", () => send(errors, { date })),
    );
    const why = el(
      "p",
      {},
      "Only a revision can replace run ",
      runLink("run", latest_binding),
      ". A study run plans the whole day afresh, for comparison only: nobody can confirm it.",
    );
    show(errors, notice("warn", `${dateName(date)} already has a binding plan`, why, choices));
  }

  return async function start(errors, request = {}) {
    // The cards and the form each have a slot, and what the other one says would now be out of date.
    if (lastSlot) show(lastSlot);
    lastSlot = errors;
    let day;
    if (request.revises) await send(errors, request);
    else {
      const look = async () => {
        const date = request.date ?? (await lastUploadedDate(api));
        day = date ? (await api.get(`days?date=${date}`)).days[0] : {};
      };
      await errors.attempt(title, look);
      if (day?.latest_binding) offerRevision(errors, day);
      else if (day) await send(errors, { date: day.date });
    }
    if (errors.hasChildNodes()) errors.scrollIntoView({ block: "nearest" });
  };
}
