"""The last stage of a search: real launchers of the forms race, and the winner is delivered.

The chosen form has the advantage of having been chosen on these instances, so another wins only
where it gains much. That errs on the side of the form that solo runs have vouched for.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from random import Random
from statistics import fmean

from acpp.core.component import Component
from acpp.core.run_history import RunHistory
from acpp.core.trials import open_trials
from acpp.core.workload import Trial
from acpp.evaluation import entrants
from acpp.evaluation.forms import Form, takes_bounds
from acpp.evaluation.withdrawal import blame
from acpp.objectives.subsets import cores
from acpp.objectives.table import objective_of
from acpp.report.grades import Grades
from acpp.report.times import objective, times_of
from acpp.report.words import count, figure
from acpp.session.session import Session
from acpp.solvers.clasp.merging import sharing_clasp

_SHARE, _SHARE_WITHOUT_SHARING = 0.15, 0.05
_RACING = 0.8
"""Of the stage. The rest is for a winner's new component, which has no solo runs yet."""
_FEWEST = 3
"""Instances to compare on."""
_ROUND = 6
_HOPELESS = 1.5
"""A form leaves the race once its loss is so many times the chosen form's."""


@dataclass(frozen=True)
class Standing:
    """A form against the chosen one, on the instances that both have finished."""

    grades: Grades
    """Of "form" and "chosen"."""

    def losses(self, name: str) -> list[float]:
        return self.grades.losses(self.grades.contestants[name].behaviours)

    @property
    def size(self) -> int:
        return len(self.grades.references)

    @property
    def ratio(self) -> float:
        return sum(self.losses("form")) / max(sum(self.losses("chosen")), 1e-9)

    def leads(self, first: str, second: str) -> bool:
        """So few runs show no significance. It must gain in all, and on several instances."""
        rules, ours, theirs = self.grades.rules, self.losses(first), self.losses(second)

        def less(a: float, b: float) -> bool:
            return a + objective_of(rules).tolerance(a, rules) < b

        wins, losses = sum(map(less, ours, theirs)), sum(map(less, theirs, ours))
        return self.size >= _FEWEST and wins > max(1, losses) and less(fmean(ours), fmean(theirs))

    def __str__(self) -> str:
        means = (figure(self.grades.mean(name), self.grades.rules) for name in ("form", "chosen"))
        return f"{' against '.join(means)} on {count(self.size, 'instance')}"


def budget_share(session: Session) -> float:
    """What a search should leave for `race`: nothing if that could not decide."""
    scenario, k = session.scenario, session.scenario.settings.k
    solvers, problem = scenario.solvers, scenario.problem
    sharing = takes_bounds(problem, solvers) or sharing_clasp(solvers, problem)
    share = _SHARE if sharing else _SHARE_WITHOUT_SHARING
    time = share * scenario.budget * (session.pool.workers // k) >= _FEWEST * scenario.rules.cutoff
    return share if session.races and (time or scenario.settings.share) else 0.0


def race(
    session: Session, chosen: Form, others: Sequence[Form], seconds: float, tick: Callable[[], None]
) -> tuple[Form, str]:
    """The winner, and a note on the race."""
    end, train = session.clock() + seconds, session.train
    standings = _standings(session, chosen, others, end - (1 - _RACING) * seconds, tick)
    better = {form: s.ratio for form, s in standings.items() if s and s.leads("form", "chosen")}
    winner = min(better, key=better.__getitem__, default=chosen)
    new = tuple(component for component in winner.portfolio if not train.row(component))
    session.pool.add(solvers=[s for s in winner.solvers if s not in chosen.solvers])
    session.pool.measure(
        open_trials(train, new, train.instances), train, end - session.clock(), tick
    )
    return winner, _note(session, chosen, winner, standings)


def _standings(
    session: Session, chosen: Form, others: Sequence[Form], end: float, tick: Callable[[], None]
) -> dict[Form, Standing | None]:
    """None where a wrong or disputed answer spoils the comparison."""
    scenario, train = session.scenario, session.train
    width = max(cores(form.portfolio) for form in (chosen, *others))
    launchers: dict[Form, Component] = {}
    for form in (chosen, *others):
        entrant = entrants.on_trial(session, form.portfolio, form.solvers, form.bound_sharing)
        (launchers[form],) = entrant.reserving(width)
    history = RunHistory(scenario.train, scenario.rules, train.defaults)
    for witness in (*chosen.portfolio, *train.defaults):  # their answers can refute a launcher's
        for run in train.row(witness).values():
            history.add(witness, run)

    def standing(form: Form) -> Standing | None:
        pair = {"form": launchers[form], "chosen": launchers[chosen]}
        if any(map(history.barred, (*pair.values(), *form.portfolio))):
            return None
        done = set.intersection(*(set(history.row(each)) for each in pair.values()))
        places = [place for place, key in enumerate(history.instances) if key in done]
        times = {n: times_of(history, [c], scenario.problem.optimising) for n, c in pair.items()}
        return Standing(Grades({n: each.on(places) for n, each in times.items()}, scenario.rules))

    def hopeful(form: Form) -> bool:
        now = standing(form)
        return now is not None and not (now.ratio > _HOPELESS and now.leads("chosen", "form"))

    telling = {instance for form in others for instance in form.telling}
    waiting = Random(scenario.settings.seed).sample(history.instances, len(history.instances))
    waiting.sort(key=lambda instance: instance not in telling)
    fresh, size = session.store.next_repetition(), max(_ROUND, session.pool.workers // width)
    while waiting and others and session.clock() < end:
        field = [launchers[form] for form in (chosen, *others)]
        trials = [
            Trial(launcher, instance, scenario.rules.cutoff, fresh)
            for turn, instance in enumerate(waiting[:size])
            for launcher in (field[::-1] if turn % 2 else field)
        ]
        for run in session.pool.measure(trials, history, end - session.clock(), tick):
            history.add(history.components[run.component], run._replace(repetition=0))
        waiting, others = waiting[size:], list(filter(hopeful, others))
    blame(session, history, (launchers[chosen],), chosen.portfolio, chosen.solvers)
    for setting in history.evidence.banned:
        train.evidence.ban(setting)
    return {form: standing(form) for form in launchers if form != chosen}


def _note(
    session: Session, chosen: Form, winner: Form, standings: Mapping[Form, Standing | None]
) -> str:
    figures = [
        f"{form.name} {'was voided by a wrong answer' if each is None else f'had {each}'}"
        for form, each in standings.items()
        if each is None or each.size >= _FEWEST
    ]
    if not figures:
        others = " or ".join(form.name for form in standings)
        return f"The budget left too little time to try {others} in real races."
    return (
        f"The final race, by training {objective(session.scenario.rules)} against {chosen.name}: "
        f"{'; '.join(figures)}. The launcher has {winner.name}."
    )
