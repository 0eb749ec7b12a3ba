// Saving and withdrawing the amendments of one day, with a check after a lost reply.

import { dateName } from "../core/clock.js";
import { el, refresh, show } from "../core/dom.js";
import { notice } from "../core/parts.js";
import { ApiError } from "../page/api.js";
import { errorSlot } from "../page/feedback.js";
import { adviceAfterChange, adviceOnStep, dayOn } from "./advice.js";
import { placeFor, saysTheSame } from "./amendment_ids.js";
import { amendmentList, amendmentsOf, askToWithdraw } from "./amendment_list.js";

const NEW_STEPS = "The day's case has been uploaded again with other steps. Reload the page.";

/** The amendments of one day, with the list that shows them and the notice of the owner's last action. */
export class Amendments {
  #shown = {};
  #last = null;
  #updates = 0;

  constructor(api, role, date, horizon, words) {
    Object.assign(this, { api, role, date, horizon, words, list: el("div.stack"), places: [] });
    this.withdrawals = this.place();
  }

  /** Returns a new place for the error or the outcome of an action, to be shown beside its button. */
  place() {
    this.places.push({ errors: errorSlot(), outcome: el("div.stack") });
    return this.places.at(-1);
  }

  /** Reads the amendments and the day's state, and redraws what has changed. Returns the service's list. */
  async update() {
    const { api, date, words } = this;
    const turn = ++this.#updates;
    const [found, day] = await Promise.all([api.get(amendmentsOf(date)), dayOn(api, date)]);
    if (turn < this.#updates) return found; // a poll must not overwrite what a later action has drawn
    if (this.#isNew("list", found.amendments)) {
      const list = amendmentList(found.amendments, date, words, (one) => this.withdraw(one));
      refresh(
        this.list,
        found.amendments.length ? list : el("p", {}, "None. The day's case is as uploaded."),
      );
    }
    if (this.#last && this.#isNew("outcome", day)) {
      const { outcome, title, text, warnings, draft } = this.#last;
      const advice = [...adviceAfterChange(day, this.role), draft && adviceOnStep(draft, day, words.clock)];
      show(outcome, notice(warnings.length ? "warn" : "good", title, text, warnings, advice));
    }
    return found;
  }

  /** Saves a form's draft, and resolves to true if that is known to have happened. */
  async save(title, { errors, outcome }, draft) {
    const { step, starts, ends, ...amendment } = draft;
    let [target, isSaved] = [null, false];
    const work = async () => {
      const [saved, { horizon }] = await Promise.all([this.#saved(), this.api.get(`case?date=${this.date}`)]);
      if (JSON.stringify(horizon) !== JSON.stringify(this.horizon))
        throw new ApiError({ status: 409, detail: NEW_STEPS });
      target = placeFor(draft, this.date, saved);
      return this.api.send("PUT", this.#path(target), JSON.stringify(amendment)).catch((error) => {
        if (error.faults?.length) error.message = error.faults.map((one) => this.words.fault(one)).join("\n");
        throw error;
      });
    };
    const check = async () =>
      (await this.#saved()).find((one) => one.id === target.id && saysTheSame(draft, one)) ?? false;
    const after = async (saved) => {
      isSaved = true;
      for (const one of target.outdated) await this.api.send("DELETE", this.#path(one));
      const warnings = saved.warnings.map((one) => `Warning. ${this.words.fault(one)}`);
      await this.#report({
        outcome,
        title: `${title} saved`,
        text: this.words.describe(saved),
        warnings,
        draft,
      });
    };
    this.#clear();
    await errors.attempt(`${title} not saved`, work, { check, after });
    return isSaved;
  }

  async withdraw(amendment) {
    if (!(await askToWithdraw(amendment, this.date, this.words))) return;
    const { errors, outcome } = this.withdrawals;
    const isGone = (saved) => !saved.some(({ id, date }) => id === amendment.id && date === amendment.date);
    const work = async () => {
      if (isGone((await this.api.send("DELETE", this.#path(amendment))).amendments)) return;
      const detail = `A later day has used the same id. Withdraw it on ${dateName(amendment.date)}.`;
      throw new ApiError({ status: 409, detail });
    };
    const text = `This no longer applies: ${this.words.describe(amendment)}`;
    this.#clear();
    await errors.attempt("The amendment is not withdrawn", work, {
      check: async () => isGone(await this.#saved()),
      after: () => this.#report({ outcome, title: "Amendment withdrawn", text, warnings: [] }),
    });
  }

  #path({ id }) {
    return `${amendmentsOf(this.date)}/${encodeURIComponent(id)}`;
  }

  async #saved() {
    return (await this.api.get(amendmentsOf(this.date))).amendments;
  }

  #isNew(part, state) {
    const before = this.#shown[part];
    this.#shown[part] = JSON.stringify(state);
    return before !== this.#shown[part];
  }

  #clear() {
    this.#last = this.#shown.outcome = null;
    for (const { errors, outcome } of this.places) for (const part of [errors, outcome]) show(part);
  }

  async #report(last) {
    this.#clear();
    this.#last = last;
    await this.update();
    last.outcome.scrollIntoView({ block: "nearest" });
  }
}
