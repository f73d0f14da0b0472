"""Trying a search's inputs briefly, before any budget is spent on them."""

import logging
import random
import time
from dataclasses import dataclass

from acpp.commands.advice import Advice, advise
from acpp.core.component import Component
from acpp.core.cores import usable_cores
from acpp.core.errors import AcppError, InputError
from acpp.core.evidence import IMPLIED, OPPOSITE, Claim, claims_of
from acpp.core.instance import Instance
from acpp.core.optima import beats
from acpp.core.progress import Progress, Show, show_nothing
from acpp.core.run import Run
from acpp.core.run_history import RunHistory
from acpp.core.solver import solver_of
from acpp.core.workload import Trial
from acpp.runner.running import Runner
from acpp.session.request import Request
from acpp.session.scenario import Scenario, make_scenario

PATIENCE = 8.0
"""Seconds for which the default is timed."""
_SAMPLE = 12
_RANDOM = 5
_BRIEF = 1 / 16
"""The share of the patience in which a solver should have read its options and begun."""


@dataclass(frozen=True)
class Checked:
    scenario: Scenario
    sample: tuple[Run, ...]
    """The most telling run of the first solver's default on each instance that was drawn."""
    configurations: int
    """How many others ran."""
    workers: int
    advice: Advice

    def summary(self) -> dict[str, object]:
        return {
            "solvers": [
                {"name": s.name, "version": s.version, "parameters": len(s.space)}
                for s in self.scenario.solvers
            ],
            "kind": self.scenario.problem.kind,
            "optimising": self.scenario.problem.optimising,
            "train_instances": len(self.scenario.train),
            "test_instances": len(self.scenario.test),
            "sampled": len(self.sample),
            "solved": sum(run.status == "solved" for run in self.sample),
            "configurations": self.configurations,
            "duplicates": list(self.scenario.duplicates),
            "overlap": list(self.scenario.overlap),
            "warnings": list(self.advice.warnings),
            "suggested": {"cutoff": self.advice.cutoff, "budget": self.advice.budget},
        }


def check(request: Request, show: Show = show_nothing, patience: float = PATIENCE) -> Checked:
    """Raises at the first thing that does not work. Writes nothing to the output folder."""
    scenario = make_scenario(request, show)
    rng = random.Random(request.seed)
    drawn = rng.sample(scenario.train, min(_SAMPLE, len(scenario.train)))
    with Runner(scenario.problem.kind, scenario.rules) as runner:
        trials = _Trials(scenario, runner, show)
        sample = _time_default(trials, drawn, patience)
        # An instance that is solved quickly shows a wrong answer, too.
        easiest = min(sample, key=lambda run: (run.status != "solved", not run.verified, run.time))
        instance = drawn[sample.index(easiest)]
        needed = min(2 * easiest.time, patience / 4) if easiest.status == "solved" else 0
        cap = min(_BRIEF * patience + needed, scenario.rules.cutoff)
        others = _other_configurations(scenario, rng)
        for component, role in others.items():
            trials.run(component, role, instance, cap)
    workers = _try_machines(scenario, Trial(scenario.solvers[0].default, instance.key, cap), show)
    advice = advise(scenario, sample, workers)
    for warning in advice.warnings:
        logging.getLogger(__name__).warning(warning)
    return Checked(scenario, tuple(sample), len(others), workers, advice)


class _Trials:
    """Makes runs, and raises with all that is needed to repeat one that fails."""

    def __init__(self, scenario: Scenario, runner: Runner, show: Show) -> None:
        self.scenario, self._runner, self._show = scenario, runner, show
        self._said: dict[str, set[Claim]] = {}
        self._optimised: dict[str, list[Run]] = {}

    def run(self, component: Component, role: str, instance: Instance, cap: float) -> Run:
        solver = solver_of(self.scenario.solvers, component)
        self._show(Progress(f"trying {role} of {solver.name}"))
        run = self._runner.run(solver, component, instance, min(cap, self.scenario.rules.cutoff))
        if run.verified and instance.answer == "unsat":
            cause = f"{instance.name} is given as UNSAT, but {solver.name} found a valid model"
            raise InputError(cause, self.scenario.answers)
        if fault := self._fault(run, instance):
            runner = self._runner
            raise AcppError(
                f"{role} of {solver.name} failed on {instance.name}: {fault}\n"
                + solver.describe_call(runner.last_command, runner.last_output, runner.last_options)
            )
        return run

    def _fault(self, run: Run, instance: Instance) -> str:
        if run.status in ("crashed", "wrong"):
            return run.detail.partition("\n")[0] or run.status
        said = self._said.setdefault(instance.key, set())
        for claim in claims_of(run):
            opposite = OPPOSITE[claim]
            if opposite in IMPLIED[instance.answer]:
                return f"it says {claim.upper()}, but the known answer is {instance.answer.upper()}"
            if opposite in said and claim == "sat" and run.verified:
                return "its model is valid, so the fault is with an earlier run that said UNSAT"
            if opposite in said:
                return f"it says {claim.upper()}, but an earlier run said {opposite.upper()}"
            said.add(claim)
        return self._contradiction(run)

    def _contradiction(self, run: Run) -> str:
        """No solution may cost less than what a run has proven optimal."""
        runs = self._optimised.setdefault(run.instance, [])
        runs += [run] if run.curve else []
        best = min((each.curve[-1][1] for each in runs), default=())
        for proven in (each.curve[-1][1] for each in runs if "optimal" in claims_of(each)):
            if beats(best, proven, self.scenario.rules.gap):
                optimum, better = (" ".join(map(str, cost)) for cost in (proven, best))
                return f"one run proved a cost of {optimum} optimal, but another found {better}"
        return ""


def _time_default(trials: _Trials, drawn: list[Instance], patience: float) -> list[Run]:
    """A short run on every instance, then longer ones on the unsolved while patience lasts."""
    default, cutoff = trials.scenario.solvers[0].default, trials.scenario.rules.cutoff
    deadline = time.monotonic() + patience
    first = patience / 3 / len(drawn)
    runs = [trials.run(default, "the default", instance, first) for instance in drawn]
    unsolved = [i for i, run in enumerate(runs) if run.status == "censored" and first < cutoff]
    for done, index in enumerate(unsolved):
        left = deadline - time.monotonic()
        cap = cutoff if cutoff <= left else left / min(len(unsolved) - done, 3)
        if cap > first:
            runs[index] = trials.run(default, "the default", drawn[index], cap)
    return runs


def _other_configurations(scenario: Scenario, rng: random.Random) -> dict[Component, str]:
    """What else to try, each with the words for it."""
    roles = {solver.default: "the default" for solver in scenario.solvers}
    for component in scenario.starts[:_RANDOM]:
        roles.setdefault(component, "a --start-from configuration")
    for solver in scenario.solvers:
        for _ in range(_RANDOM):
            roles.setdefault(solver.component(solver.space.sample(rng)), "a random configuration")
    del roles[scenario.solvers[0].default]
    return roles


def _try_machines(scenario: Scenario, trial: Trial, show: Show) -> int:
    """The number of workers. A cluster must also show that it can make a run."""
    if scenario.cluster is None:
        return scenario.workers or usable_cores()
    from acpp.dispatch.pool import open_pool

    with open_pool(scenario.setup, scenario.cluster, scenario.workers, show) as pool:
        show(Progress("trying the default on the cluster"))
        for run in pool.measure(
            [trial], RunHistory(scenario.train, scenario.rules), tick=lambda: None
        ):
            if run.status in ("crashed", "wrong"):
                raise AcppError(f"the default works here, but not on the cluster: {run.detail}")
        return max(1, pool.workers)
