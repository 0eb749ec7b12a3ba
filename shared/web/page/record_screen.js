// The Record screen: the audit log of who did what, and the named tokens.

import { moment } from "../core/clock.js";
import { el, refresh, show } from "../core/dom.js";
import { action, card, empty, field, notice, spokenHeading } from "../core/parts.js";
import { shortId } from "../core/runs.js";
import { table } from "../core/table.js";
import { downloadButtons, errorSlot } from "./feedback.js";
import { poll } from "./shell.js";

const SHOWN = 200;
const ACTIONS = {
  upload: "Uploaded",
  change: "Changed the case",
  run: "Started a run",
  cancel: "Cancelled",
  confirm: "Confirmed",
  withdraw: "Withdrew a confirmation",
  binding: "Became binding",
  issue: "Issued a token",
  revoke: "Revoked a token",
  recover: "Recovered",
  lose: "Could not recover",
};

async function tokenCard(api, onChange) {
  const [list, issued, errors] = [el("div.stack"), el("div.stack"), errorSlot()];
  const name = el("input", { type: "text", required: true, maxlength: 60 });

  async function load() {
    const row = (token) => [
      token.name,
      moment(token.issued_at),
      token.revoked_at
        ? `Revoked ${moment(token.revoked_at)}`
        : action("button.small", `Revoke ${token.name}`, () =>
            change("DELETE", `tokens/${encodeURIComponent(token.name)}`),
          ),
    ];
    const tokens = await api.get("tokens");
    show(list, tokens.length > 0 && table("Named tokens", ["Name", "Issued", "State"], tokens.map(row)));
  }

  const change = (method, path, body) =>
    errors.attempt("The tokens are unchanged", async () => {
      const { token, name: whose } = await api.send(method, path, body);
      show(
        issued,
        token &&
          notice(
            "good",
            `Copy the token of ${whose} now: it is not shown again`,
            el("pre.command", {}, token),
          ),
      );
      await Promise.all([load(), onChange()]);
    });

  function onsubmit(event) {
    event.preventDefault();
    change("POST", "tokens", JSON.stringify({ name: name.value.trim() }));
  }

  const title = "Named tokens";
  try {
    await load();
  } catch (error) {
    if (error.status !== 403) throw error;
    return card({ title, note: error.message });
  }
  const note = "Give each person or program its own token, so that the record shows who did what.";
  const form = el(
    "form.inline",
    { onsubmit },
    field("Name", name),
    el("button", { type: "submit" }, "Issue token"),
  );
  return card({ title, note }, form, errors, issued, list);
}

export async function recordScreen(api, root) {
  const [entries, errors] = [el("div.stack"), errorSlot()];
  let newest = null;

  async function load() {
    const { entries: found } = await api.get(`record?limit=${SHOWN}`);
    if (found[0]?.number === newest) return;
    newest = found[0]?.number;
    const row = ({ time, token, action: deed, run, detail }) => [
      moment(time),
      token,
      ACTIONS[deed],
      run && el("code", {}, shortId({ id: run })),
      detail,
    ];
    refresh(
      entries,
      found.length
        ? table("Record", ["Time", "Token", "What", "Run", "Detail"], found.map(row))
        : empty("Nothing yet"),
    );
  }

  await load();
  const tools = downloadButtons(api, errors, [
    ["CSV", "record?format=csv", `${document.body.dataset.service}-record.csv`],
  ]);
  const note = `The latest ${SHOWN} entries, in your browser's time zone. The download has all entries.`;
  const cards = [card({ title: "What was done", note, tools }, errors, entries), await tokenCard(api, load)];
  show(root, el("h1", {}, "Record"), spokenHeading("Entries and tokens"), el("div.cards", {}, cards));
  poll(api, load);
}
