// The Set points screen: it computes one step's set points from what the owner has measured. Left open, it
// follows the clock from step to step and from plan to plan.

import { MINUTE_MS } from "../core/clock.js";
import { el, show } from "../core/dom.js";
import { action, card, empty, field, notice, section, spokenHeading } from "../core/parts.js";
import { shortId } from "../core/runs.js";
import { stepIn, stepSelect } from "../page/days.js";
import { errorNotice, isAbort } from "../page/feedback.js";
import { poll } from "../page/shell.js";
import { inlineForm } from "./forms.js";
import { MeasurementFields } from "./setpoints_fields.js";
import { newStepNotice, standingNotice, warningsNotice } from "./setpoints_notices.js";
import { inForceAt, ShownPlan } from "./setpoints_plan.js";
import { setpointCards } from "./setpoints_tables.js";

const TICK_MS = 500;
const SILENCE_MS = 15_000; // after so long without a reply, the screen no longer says what is in force

/** Returns a place whose method `draw(state, build)` rebuilds it only if `state` has changed. */
function slot(selector = "div.stack.slot") {
  const element = el(selector);
  let drawn;
  element.draw = (state, build) => {
    const key = JSON.stringify(state);
    if (key !== drawn) show(element, build());
    drawn = key;
  };
  return element;
}

class SetpointsScreen {
  #followsClock = true;
  #hasBeenLive = false; // whether the plan's day has been under way while the screen followed the clock
  #seeksPlanInForce = false;
  #found = null; // the reply on the screen
  #refusal = null; // or the reason why the service gave none
  #askedFor = null; // the circumstances in which either was fetched
  #days = null;
  #heardAt = Date.now();
  #updates = Promise.resolve();

  constructor(operator, api, plan) {
    Object.assign(this, { operator, api, fields: new MeasurementFields(operator) });
    [this.heading, this.source] = [slot("h1"), slot("p.note")];
    [this.stepField, this.remarks] = [slot("div.measurements"), el("div.stack.slot")];
    [this.timing, this.standing, this.outcome] = [slot(), slot(), slot()];
    this.follow = action("button", "Follow the clock", () => this.#followClock());
    this.#usePlan(plan, stepIn(plan.run.horizon));
    const form = inlineForm("Compute", () => this.#compute(), this.stepField, this.fields.element);
    const measured = card({ title: "Measured now", tools: this.follow }, this.source, form);
    const parts = [this.remarks, this.timing, this.standing, this.outcome];
    this.element = el(
      "div.stack.setpoints",
      {},
      this.heading,
      spokenHeading("Measurements"),
      measured,
      parts,
    );
  }

  /** Moves on if the clock has reached another step. It needs no reply, so a silent service cannot stop it. */
  tick() {
    const { plan } = this;
    if (this.#followsClock) {
      const now = stepIn(plan.run.horizon);
      this.#hasBeenLive ||= !plan.hasEnded;
      if (now !== this.step || (this.#isOver && !this.#seeksPlanInForce)) {
        // A run that is only being tried out stays on the screen until its day ends.
        this.#seeksPlanInForce = plan.hasEnded || this.#isBinding;
        this.#leaveStep(now === this.step + 1 || plan.hasEnded);
        this.step = now;
        this.updateQuietly();
      }
    }
    this.#draw();
  }

  /** Brings the screen up to date with the service. Updates run one after another. */
  update() {
    const updated = this.#updates.then(() => this.#fetch()).finally(() => this.#draw());
    this.#updates = updated.catch(() => {
      this.#heardAt = Number.NEGATIVE_INFINITY;
      this.#draw();
    });
    return updated;
  }

  /** Whether the day has ended while the screen followed it. */
  get #isOver() {
    return this.#followsClock && this.#hasBeenLive && this.plan.hasEnded;
  }

  get #isBinding() {
    const { run } = this.plan;
    return run.binding || Boolean(this.#days?.[0].in_force.some((part) => part.run === run.id));
  }

  /** Updates the screen, and leaves it to the next poll to report a failure. */
  updateQuietly() {
    return this.update().catch(() => {});
  }

  #request() {
    return JSON.stringify({ step: this.step, ...this.fields.submitted });
  }

  async #fetch() {
    if (this.#seeksPlanInForce) await this.#moveToPlanInForce();
    const [plan, body] = [this.plan, this.#request()];
    const isStillWanted = () => plan === this.plan && body === this.#request() && !this.#isOver;
    const days = await plan.days();
    this.#heardAt = Date.now();
    if (!isStillWanted()) return;
    this.#days = days;
    this.#draw();
    // A reply's warnings can change without a trace in the day's state, so it is fetched again each minute.
    const circumstances = JSON.stringify([days, Math.floor(Date.now() / MINUTE_MS)]);
    if (circumstances === this.#askedFor) return;
    let [found, refusal] = [null, null];
    try {
      found = await this.api.compute(`runs/${plan.run.id}/setpoints`, body);
    } catch (error) {
      if (isAbort(error) || error.isPassing) throw error;
      refusal = error;
    }
    this.#heardAt = Date.now();
    if (isStillWanted()) [this.#found, this.#refusal, this.#askedFor] = [found, refusal, circumstances];
  }

  async #moveToPlanInForce() {
    const id = await this.plan.runInForceNow();
    const plan = id && id !== this.plan.run.id && (await ShownPlan.of(this.api, id));
    if (plan && this.#followsClock) this.#moveTo(plan, stepIn(plan.run.horizon));
    this.#seeksPlanInForce = this.#isOver;
  }

  #usePlan(plan, step) {
    Object.assign(this, { plan, step });
    this.fields.useCase(plan.ownCase);
    this.#days = null;
    this.#dropReply();
  }

  #moveTo(plan, step) {
    this.#usePlan(plan, step);
    if (/^#\/setpoints\/./.test(location.hash)) history.replaceState(null, "", `#/setpoints/${plan.run.id}`);
  }

  async #useRun(id) {
    const plan = await ShownPlan.of(this.api, id).catch(() => null);
    if (plan?.startOf(this.step) === this.plan.startOf(this.step)) {
      this.#moveTo(plan, this.step);
      this.#draw();
      await this.updateQuietly();
    } else if (!this.api.signal.aborted) location.hash = `#/setpoints/${id}`;
  }

  #dropReply() {
    [this.#found, this.#refusal, this.#askedFor] = [null, null, null];
  }

  #leaveStep(forTheNext) {
    const span = this.plan.clock.span(this.step - 1);
    show(this.remarks, newStepNotice(this.fields, span, forTheNext ? this.#found : null));
    this.fields.forgetSubmitted();
    this.#dropReply();
  }

  #choose(step) {
    [this.#followsClock, this.#seeksPlanInForce] = [false, false];
    this.#leaveStep(step === this.step + 1);
    this.step = step;
    this.#draw();
    this.updateQuietly();
  }

  #followClock() {
    [this.#followsClock, this.#hasBeenLive] = [true, true];
    this.tick();
    this.select.focus();
  }

  #compute() {
    this.fields.submit();
    show(this.remarks);
    this.#dropReply();
    this.#draw();
    return this.updateQuietly();
  }

  #draw() {
    const { run, clock } = this.plan;
    this.heading.draw(clock.day, () => `Set points for ${clock.day}`);
    this.source.draw([run.id, this.#followsClock], () => [
      `From run ${shortId(run)}. For an empty field, the forecast or planned value is used. `,
      "Levels are those at the start of the step. ",
      this.#followsClock ? "The step follows the clock." : "The step stays as you chose it.",
    ]);
    this.stepField.draw(run.horizon, () => {
      const onchange = () => this.#choose(Number(this.select.value));
      this.select = stepSelect(run.horizon, this.step, { onchange }, (own, n) => own.span(n));
      return field("Step", this.select);
    });
    // Setting the value on every tick would disturb a list that is open.
    if (Number(this.select.value) !== this.step) this.select.value = this.step;
    this.fields.showForecast(this.step);
    this.follow.hidden = this.#followsClock;
    this.#drawTiming();
    this.#drawStanding();
    this.#drawOutcome();
  }

  #drawTiming() {
    const hasPassed = Date.now() >= this.plan.startOf(this.step + 1);
    const isAhead = Date.now() < this.plan.startOf(this.step);
    this.timing.draw([this.#isOver, hasPassed, isAhead], () => {
      if (!this.#isOver) {
        return (hasPassed || isAhead) && notice("warn", `This step ${isAhead ? "has not begun" : "is over"}`);
      }
      const next = "The screen moves to the next day's plan as soon as one is binding.";
      return notice("bad", "This day has ended, and its set points no longer apply", next);
    });
  }

  #drawStanding() {
    const [found, isKnown] = [this.#found, Date.now() - this.#heardAt < SILENCE_MS];
    // The day's state is newer than the reply, so it decides if the two differ.
    const planInForce = this.#days && inForceAt(this.#days, this.plan.startOf(this.step));
    const isAsReplied = planInForce === (found?.plan_in_force ?? null);
    const inForce = isAsReplied ? found?.in_force : planInForce === this.plan.run.id;
    const state = found && { isKnown, inForce, planInForce };
    this.standing.draw(state, () => state && standingNotice(state, (id) => this.#useRun(id)));
  }

  #drawOutcome() {
    const [found, refusal, { run, clock }] = [this.#found, this.#refusal, this.plan];
    const isUnanswered = !found && !this.#isOver && this.#heardAt === Number.NEGATIVE_INFINITY;
    this.outcome.draw([found, refusal?.message, isUnanswered], () => {
      if (refusal) return errorNotice("There are no set points", refusal);
      if (isUnanswered) return notice("bad", "There are no set points", "The page keeps asking the service.");
      if (!found) return null;
      const basis = this.fields.hasSubmitted
        ? "They rest on your measurements."
        : "Nothing was measured, so they rest on the forecast and the planned levels.";
      const title = `Set points for ${clock.span(found.step - 1)}`;
      return [
        warningsNotice(found, run.id),
        section(title, basis, setpointCards(this.operator.kinds, found)),
      ];
    });
  }
}

export async function setpointsScreen(operator, api, root, id) {
  const load = () => (id ? ShownPlan.of(api, id) : ShownPlan.byDefault(api));
  let screen = null;

  function open(plan) {
    if (!plan) return;
    screen = new SetpointsScreen(operator, api, plan);
    show(root, screen.element);
    screen.tick();
    screen.updateQuietly();
    const timer = setInterval(() => screen.tick(), TICK_MS);
    api.signal.addEventListener("abort", () => clearInterval(timer));
  }

  open(await load());
  if (!screen) show(root, empty("No plan yet", "Set points come from a run that has a plan."));
  poll(api, async () => (screen ? screen.update() : open(await load())));
}
