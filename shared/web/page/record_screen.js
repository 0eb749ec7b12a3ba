// The Record screen: the audit log of who did what, and the named tokens.

import { moment } from "../core/clock.js";
import { askFirst } from "../core/dialog.js";
import { el, refresh, show } from "../core/dom.js";
import { action, card, empty, field, form, notice, spokenHeading } from "../core/parts.js";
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

function secretNotice(whose, token) {
  return notice(
    "good",
    `Copy the token of ${whose} now: it is not shown again`,
    el("pre.command", {}, token),
  );
}

function lostSecretNotice(whose) {
  const advice = "The token cannot be shown again. Revoke it, and issue one under another name.";
  return notice("warn", `The token of ${whose} was issued, but the reply with its secret was lost`, advice);
}

async function tokenCard(api, onChange) {
  const [list, issued, errors] = [el("div.stack"), el("div.stack"), errorSlot()];
  const name = el("input", { type: "text", required: true, maxlength: 60 });
  let tokens = [];

  async function load() {
    const row = (token) => [
      token.name,
      moment(token.issued_at),
      token.revoked_at
        ? `Revoked ${moment(token.revoked_at)}`
        : action("button.small", `Revoke ${token.name}`, () => revoke(token.name)),
    ];
    tokens = await api.get("tokens");
    show(list, tokens.length > 0 && table("Named tokens", ["Name", "Issued", "State"], tokens.map(row)));
  }

  const reload = () => Promise.all([load(), onChange()]);
  const listed = (whose) => tokens.find((token) => token.name === whose);

  function issue() {
    const whose = name.value.trim();
    const wasListed = listed(whose);
    async function check() {
      await load();
      return !wasListed && (listed(whose) ?? false);
    }
    function after({ token }) {
      name.value = "";
      show(issued, token ? secretNotice(whose, token) : lostSecretNotice(whose));
      return reload();
    }
    const request = () => api.send("POST", "tokens", JSON.stringify({ name: whose }));
    return errors.attempt("No token was issued", request, { check, after });
  }

  async function revoke(whose) {
    const effect =
      "Whoever uses this token is locked out at once. " +
      "The token cannot be restored, and its name cannot be used again.";
    if (!(await askFirst({ question: `Revoke the token of ${whose}?`, yes: "Revoke" }, effect))) return;
    async function check() {
      await load();
      return Boolean(listed(whose)?.revoked_at);
    }
    function after() {
      show(issued);
      return reload();
    }
    const request = () => api.send("DELETE", `tokens/${encodeURIComponent(whose)}`);
    await errors.attempt("The token is not revoked", request, { check, after });
  }

  const title = "Named tokens";
  try {
    await load();
  } catch (error) {
    if (error.status !== 403) throw error;
    return card({ title, note: error.message });
  }
  const note = "Give each person or program its own token, so that the record shows who did what.";
  const button = el("button", { type: "submit" }, "Issue token");
  return card(
    { title, note },
    form("form.inline", {}, issue, field("Name", name), button),
    errors,
    issued,
    list,
  );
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
