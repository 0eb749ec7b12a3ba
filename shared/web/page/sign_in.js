// The sign-in form, which asks for the token.

import { el } from "../core/dom.js";
import { field, form, notice } from "../core/parts.js";

export function signInForm(service, refused, onToken) {
  // The field has no name, so that no form submission could ever put it in an address.
  const input = el("input", { type: "password", required: true, autocomplete: "off", spellcheck: "false" });
  const whose = service === "coordinator" ? "the dispatcher's token" : "the owner's token";
  const variable =
    service === "coordinator" ? "GRIDGAS_API_TOKEN" : `GRIDGAS_${service.toUpperCase()}_OWNER_TOKEN`;
  queueMicrotask(() => input.focus());
  return form(
    "form.card.sign-in",
    {},
    () => onToken(input.value.trim()),
    el("h1", {}, "Sign in"),
    el(
      "p.note",
      {},
      `This page needs ${whose}, `,
      el("code", {}, variable),
      ". It is kept only in this tab.",
    ),
    refused &&
      notice(
        "bad",
        "That token was refused",
        "Each service has its own token, and a demo makes new ones every time it starts.",
      ),
    field("Token", input),
    el("button.primary", { type: "submit" }, "Sign in"),
    el("p.note", {}, "On the service's machine, this command prints a link that signs you in:"),
    el("pre.command", {}, `gridgas token ${service} --link`),
  );
}
