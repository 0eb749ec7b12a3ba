"""Lists the runs of a study and carries them out."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from functools import partial
from typing import TypeVar

from gridgas.study.accounts import described
from gridgas.study.attempts import Attempt, fallback_of, negotiated
from gridgas.study.sampling import Sampled, sample
from gridgas.study.variants import Variant

# The paper's case numbers, each with its switches (uncertainty, demand response).
CASES = {1: (False, False), 2: (True, False), 3: (False, True), 4: (True, True)}
DEVIATION_MULTIPLES = (0.0, 0.5, 1.0, 1.5, 2.0)
BUDGET_SHARES = (0.0, 0.125, 0.25, 0.5, 1.0)
PAPER_OPTIONS = {"weymouth": "incremental", "adversary": "dual", "order": "paper"}
# The methods that are compared with the default, fast ADMM. The last two use one fixed penalty and the
# paper's stopping test, and differ only in momentum.
OTHER_METHODS: dict[str, dict[str, str]] = {
    "standard": {"method": "standard"},
    "paper": {"method": "paper"},
    "plain": {"method": "paper", "momentum": "off"},
}
SAMPLED_PLANS = {"forecast only": 3, "robust": 4}
SAMPLED_SCALES = (1.0, 1.5)

Key = TypeVar("Key")


@dataclass
class Study:
    """The results of a study. A part is empty if it was skipped, or if the case gives it nothing to vary."""

    base: Variant
    skipped: Collection[str]
    cases: dict[int, Attempt] = field(default_factory=dict)
    other_methods: dict[str, dict[int, Attempt]] = field(default_factory=dict)  # by method and case
    responses: dict[str, Attempt] = field(default_factory=dict)  # each kind of demand response alone
    deviations: dict[float, Attempt] = field(default_factory=dict)  # by multiple of the case's deviations
    budgets: dict[int, Attempt] = field(default_factory=dict)  # by the budget in steps
    options: dict[str, Attempt] = field(default_factory=dict)  # by flag
    baseline: Attempt | None = None
    sampled: dict[tuple[str, float], Sampled] = field(default_factory=dict)  # by plan and scale
    sampling_errors: list[str] = field(default_factory=list)

    @property
    def methods(self) -> dict[str, dict[int, Attempt]]:
        return {"fast": self.cases, **self.other_methods}


class _Tasks:
    """The list of a study's tasks, made in advance so that progress can show a total.

    Identical problems are solved only once.
    """

    def __init__(self) -> None:
        self.tasks: list[tuple[str, Callable[[], str]]] = []
        self._solved: dict[tuple[str, str, str], Attempt] = {}

    def solve(self, label: str, variant: Variant, into: dict[Key, Attempt], key: Key) -> None:
        def task() -> str:
            identity = variant.identity()
            if identity in self._solved:
                into[key] = self._solved[identity]
                return "as above"
            into[key] = self._solved[identity] = negotiated(variant)
            return _progress_text(into[key])

        self.tasks.append((label, task))


def run_study(base: Variant, samples: int, skipped: Collection[str], say: Callable[[str], None]) -> Study:
    """Run every experiment that is not skipped, and report progress through `say`."""
    study, agenda = Study(base.switched(), skipped), _Tasks()
    _add_cases(study, agenda)
    if "baseline" not in skipped:
        agenda.tasks.append(("without coordination", partial(_check_fallback, study)))
    if study.base.settings.uncertainty:
        _add_sweeps(study, agenda)
        for plan in SAMPLED_PLANS if samples else ():
            for scale in SAMPLED_SCALES:
                label = f"{plan} plan on {samples} days with the deviations at {100 * scale:g} %"
                agenda.tasks.append((label, partial(_sample, study, plan, scale, samples)))
    for switch, value in PAPER_OPTIONS.items() if "options" not in skipped else ():
        flag = f"--{switch} {value}"
        agenda.solve(flag, study.base.switched(**{switch: value}), study.options, flag)
    for number, (label, task) in enumerate(agenda.tasks, 1):
        say(f"[{number}/{len(agenda.tasks)}] {label}: {task()}")
    return study


def _add_cases(study: Study, agenda: _Tasks) -> None:
    cases = {n: study.base.switched(uncertainty=u, demand_response=d) for n, (u, d) in CASES.items()}
    for number, variant in cases.items():
        agenda.solve(f"case {number}", variant, study.cases, number)
    if study.base.cycles and study.base.grid.ice_storages:
        agenda.solve("cycling alone", cases[3].without_ice(), study.responses, "cycling")
        agenda.solve("ice alone", cases[3].without_cycling(), study.responses, "ice")
    for method, switches in OTHER_METHODS.items() if "standard" not in study.skipped else ():
        attempts = study.other_methods.setdefault(method, {})
        for number, variant in cases.items():
            agenda.solve(f"case {number} by {method} ADMM", variant.switched(**switches), attempts, number)


def _add_sweeps(study: Study, agenda: _Tasks) -> None:
    base, horizon = study.base, study.base.grid.horizon
    for multiple in DEVIATION_MULTIPLES if "deviation" not in study.skipped else ():
        label = f"the deviations at {100 * multiple:g} %"
        agenda.solve(label, base.with_deviations_times(multiple), study.deviations, multiple)
    budgets = sorted({int(share * horizon.steps) for share in BUDGET_SHARES})
    for steps in budgets if "budget" not in study.skipped else ():
        label = f"a budget of {steps * horizon.step_hours:g} hours"
        agenda.solve(label, base.with_budget(steps), study.budgets, steps)


def _check_fallback(study: Study) -> str:
    study.baseline = fallback_of(study.base, study.cases[4])
    return _progress_text(study.baseline)


def _sample(study: Study, plan: str, scale: float, days: int) -> str:
    attempt = study.cases[SAMPLED_PLANS[plan]]
    if not (attempt.result and attempt.run.costs):
        return "there is no such plan"
    try:
        sampled = study.sampled[plan, scale] = sample(study.base, attempt.result, days, scale)
    except Exception as error:  # one failed sample must not lose the rest of the study
        study.sampling_errors.append(f"The {plan} plan at {100 * scale:g} %: {described(error)}")
        return described(error)
    return f"fails on {sampled.failed}"


def _progress_text(attempt: Attempt) -> str:
    run = attempt.run
    if not (run.is_sound and run.costs):
        return f"{run.outcome}: {run.reason}"
    seconds = f", {attempt.seconds:.1f} s" if attempt.seconds else ""
    return f"{run.costs.total:.2f} in {run.rounds} rounds{seconds}"
