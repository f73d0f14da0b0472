"""The results in plain words, claiming no more than the runs show."""

from collections import Counter
from dataclasses import dataclass, replace
from math import log
from operator import sub, truediv
from statistics import fmean
from typing import Literal

from acpp.core.run import Rules
from acpp.core.statistics import ALPHA, interval, smallest_p
from acpp.objectives.scores import par
from acpp.objectives.table import objective_of
from acpp.report.grades import Grades
from acpp.report.results import Results, Side
from acpp.report.times import objective
from acpp.report.words import count, figure, number, p_value, unconfirmed

Tone = Literal["good", "unsure", "bad"]

_SAME = 1.05  # timing noise explains a ratio up to this
_JITTER = 0.002  # seconds; and the start of a process explains a difference up to this
_KEPT = 2 / 3  # of the training gain, on a log scale: the test should keep this much
_FEW = 20  # test instances
_TICK = 1e-6  # seconds; wrappers may report a time of 0
_MINIMUM = "times are simulated, as the minimum"
_FREE = {"untuned": "the untuned portfolio", "seeds": "seeds of the default"}
_ANSWERS = {"good": "Tuning paid", "unsure": "Tuning has no clear gain", "bad": "Tuning did harm"}
_MORE = "a larger --budget would finish them"


@dataclass(frozen=True)
class Conclusion:
    tone: Tone
    headline: str
    details: tuple[str, ...]
    """The figures, their significance, and whether it overfits."""
    caveats: tuple[str, ...]

    @property
    def text(self) -> str:
        return " ".join((self.headline, *self.details, *self.caveats))


@dataclass(frozen=True)
class _Match:
    """The portfolio against one baseline, on one side."""

    lead: float
    """In score, in seconds of area, or as the logarithm of the speed-up."""
    sign: int
    """Of the lead; 0 if that is next to nothing."""
    amount: str
    rating: str
    """Such as "better than"."""
    figures: str
    """To follow the baseline's name."""
    exact: bool


def _by_time(results: Results, label: str, baseline: str) -> _Match:
    side = results.sides[label]
    gain = _gain(side, baseline, results.rules)
    sign = (gain > _SAME) - (gain < 1 / _SAME)
    faster, slower = f"{_factor(gain)} times faster", f"{_factor(1 / gain)} times slower"
    rating = {1: f"{faster} than", -1: f"{slower} than", 0: "about as fast as"}[sign]
    figures = f": {_figures(results, side, baseline)}"
    exact = side.portfolio.exact and side.baselines[baseline].exact
    return _Match(log(gain), sign, _factor(gain), rating, figures, exact)


def _by_solutions(results: Results, label: str, baseline: str) -> _Match:
    grades, rules, names = results.grades[label], results.rules, ("portfolio", baseline)
    ours, theirs = (fmean(grades.losses(grades.contestants[name].behaviours)) for name in names)
    least = objective_of(rules).tolerance(min(ours, theirs), rules)
    lead = theirs - ours if abs(theirs - ours) > least else 0.0
    sign = (lead > 0) - (lead < 0)
    rating = {1: "better than", -1: "worse than", 0: "about as good as"}[sign]
    pair = " against ".join(figure(grades.mean(name), rules) for name in names)
    figures = f", by {objective(rules)}: {pair}"
    return _Match(lead, sign, figure(lead, rules), rating, figures, grades.exact)


def judge(results: Results) -> Conclusion:
    rules, test = results.rules, results.test
    default = f"{results.solver}'s default"
    caveats = _caveats(results)
    if results.withdrawn:
        headline = "These results are void: the portfolio has since been withdrawn."
        return Conclusion("bad", headline, (results.withdrawn,), ())
    if "default" in results.wrong_baselines:
        headline = f"There is no fair comparison: {default} gave a wrong or disputed answer."
        detail = "It gets no credit for any instance, so its scores say nothing about it."
        return Conclusion("bad", headline, (detail,), caveats)
    if not results.measured:
        return Conclusion("unsure", "No run was made.", ("acpp evaluate tests the launcher.",), ())
    timed = not objective_of(rules).uses_curves
    compare, measure = (_by_time, "par1") if timed else (_by_solutions, objective(rules).lower())
    trained = compare(results, "train", "default")
    if test is None or "default" not in results.p_values:
        headline = "The test is unfinished." if test else "The portfolio has not been tested."
        detail = _training_alone(trained, timed, len(results.train.names), default)
        return Conclusion("unsure", headline, (detail,), caveats)

    size, tested = len(test.names), compare(results, "test", "default")
    p = results.p_values["default"][measure]
    headline = (
        f"On {count(size, 'test instance')} the portfolio {'is' if p <= ALPHA else 'looks'} "
        f"{tested.rating} {default}{tested.figures}."
    )
    simulated = replace(results, test=replace(test, launcher=None))  # as the training side is
    details = [
        _significance(p, size, not tested.sign),
        *(_timeouts(results, test) if timed else ()),
        _overfitting(trained, compare(simulated, "test", "default"), timed, size),
    ]
    if results.optimising:
        details.insert(len(details) if timed else 0, _solutions(results.grades["test"]))
    if "defaults" in results.p_values and "defaults" not in results.wrong_baselines:
        match, chance = compare(results, "test", "defaults"), results.p_values["defaults"][measure]
        details.append(
            f"It is {match.rating} the solvers' defaults side by side ({p_value(chance)}, "
            f"{'significant' if chance <= ALPHA else 'not significant'}){match.figures * timed}."
        )
    penalised = test.portfolio.span(rules) < test.baselines["default"].span(rules)
    clear = p <= ALPHA and tested.sign and (not timed or penalised == (tested.sign > 0))
    tone: Tone = "unsure" if not clear else "good" if tested.sign > 0 else "bad"
    if worth := _worth(results, test, timed):
        return Conclusion(*worth, (headline, *details), caveats)
    return Conclusion(tone, headline, tuple(details), caveats)


def _worth(results: Results, test: Side, timed: bool) -> tuple[Tone, str] | None:
    """Against the best that as many cores give without tuning, if that was tested."""
    grades, rules, size = results.grades["test"], results.rules, len(test.names)
    tested = [n for n in _FREE if n in results.p_values and n not in results.wrong_baselines]
    if not tested or smallest_p(size) > ALPHA:
        return None
    losses = {name: grades.losses(times.behaviours) for name, times in test.contestants.items()}
    best = min(tested, key=lambda name: fmean(losses[name]))
    match = (_by_time if timed else _by_solutions)(results, "test", best)
    if timed:
        ours, theirs = (
            [min(max(t, _TICK), rules.cutoff) for t in test.contestants[name].upper]
            for name in ("portfolio", best)
        )
        low, high = interval(theirs, ours, truediv)
        span, parity = f"speed-up: {low:.2f} to {high:.2f}", 1
    else:
        low, high = interval(losses[best], losses["portfolio"], sub)
        span, parity = f"gain: {low:.3f} to {high:.3f}", 0
    penalised = fmean(losses["portfolio"]) < fmean(losses[best])
    sure = not low <= parity <= high and match.sign and penalised == (match.sign > 0)
    tone: Tone = "unsure" if not sure else "good" if match.sign > 0 else "bad"
    return tone, (
        f"{_ANSWERS[tone]}: the portfolio {'is' if sure else 'looks'} {match.rating} the best "
        f"that comes for free, {_FREE[best]} (95% interval of the {span})."
    )


def _seconds(side: Side, baseline: str, rules: Rules) -> tuple[float, float]:
    """Means without penalties: the portfolio at its worst, and the baseline at its best."""
    ours, theirs = side.portfolio.upper, side.baselines[baseline].lower
    return par(ours, rules.cutoff, 1), par(theirs, rules.cutoff, 1)


def _gain(side: Side, baseline: str, rules: Rules) -> float:
    """The speed-up that is certain."""
    ours, theirs = _seconds(side, baseline, rules)
    if abs(theirs - ours) < _JITTER:
        return 1.0
    return max(theirs, _TICK) / max(ours, _TICK)


def _factor(ratio: float) -> str:
    return f"{ratio:,.0f}" if ratio >= 10 else f"{ratio:.1f}" if ratio >= 1.5 else f"{ratio:.2f}"


def _figures(results: Results, side: Side, baseline: str) -> str:
    """Seconds, cores and timeouts, which a speed-up means little without."""
    ours, theirs = side.portfolio, side.baselines[baseline]
    a, b = map(number, _seconds(side, baseline, results.rules))
    cores = sum(member.cores for member in results.components)
    usual = results.baseline_cores.get(baseline, 1 if baseline == "default" else 0)
    doubts = len(side.unconfirmed)
    return (
        f"a mean of {'at most ' * (not ours.exact)}{a} s on {count(cores, 'core')} against "
        f"{'at least ' * (not theirs.exact)}{b} s{f' on {usual}' * bool(usual)}, with "
        f"{count(ours.timeouts - doubts, 'timeout')}"
        f"{f' and {doubts:,} unconfirmed' * bool(doubts)} against {theirs.timeouts:,}"
    )


def _timeouts(results: Results, side: Side) -> list[str]:
    ours, theirs, rules = side.portfolio, side.baselines["default"], results.rules
    if ours.timeouts == theirs.timeouts == len(side.names) and not side.unconfirmed:
        return ["Neither solved a single one within the cutoff."]
    if not ours.timeouts and not theirs.timeouts:
        return []
    text = f"In these means, an unsolved instance counts as the cutoff of {rules.cutoff:g} s."
    if rules.par != 1:
        p = results.p_values["default"][objective(rules).lower()]
        text += (
            f" With a penalty for each, {objective(rules)} is {number(ours.span(rules)[1])} "
            f"against {number(theirs.span(rules)[1])} ({p_value(p)})."
        )
    return [text]


def _significance(p: float, size: int, slight: bool) -> str:
    if smallest_p(size) > ALPHA:
        return "That is too few instances for any difference to be significant."
    if p <= ALPHA and slight:
        return "The difference is within timing noise."
    if p <= ALPHA:
        return f"The difference is significant ({p_value(p)}, paired permutation test)."
    return f"The difference is not significant ({p_value(p)}): it could be chance."


def _solutions(grades: Grades) -> str:
    """Against the default, by all that is not the objective."""
    ours, theirs = (grades.quality[name] for name in ("portfolio", "default"))
    if not ours.score and not theirs.score:
        return "Neither found a single solution within the cutoff."
    mine, usual = (
        [(behaviour.final is None, behaviour.final or ()) for behaviour in times.behaviours]
        for times in (grades.contestants["portfolio"], grades.contestants["default"])
    )
    signs = Counter((a < b) - (a > b) for a, b in zip(mine, usual, strict=True))
    others = {
        "score": f"Score is {ours.score:.3f} against {theirs.score:.3f}.",
        "area": f"Area is {number(ours.area)} s against {number(theirs.area)} s.",
    }
    others.pop(objective(grades.rules), None)
    proofs = " against ".join(str(round(q.proven * len(mine))) for q in (ours, theirs))
    costs = f"better on {count(signs[1], 'instance')} and worse on {signs[-1]}"
    costs = costs if signs[1] or signs[-1] else "always as good as the default's"
    return f"Its best solution is {costs}, and it proves {proofs}. {' '.join(others.values())}"


def _overfitting(trained: _Match, tested: _Match, timed: bool, size: int) -> str:
    if smallest_p(size) > ALPHA:
        return "They cannot show whether it overfits either."
    # Capped runs still bound a speed-up, but not a score or an area.
    if not trained.exact and not (timed and trained.sign > 0):
        return "The training runs were capped too early to show whether it overfits."
    if trained.sign <= 0:
        return "It gained nothing in training, so there is no gain that could be overfitted."
    gains = (
        f"{'the speed-up is' if timed else 'it gains'} {'at least ' * (not trained.exact)}"
        f"{trained.amount} in training and {tested.amount} in the test"
    )
    if tested.lead < _KEPT * trained.lead:
        return f"It may overfit: {gains}. Expect the latter; more training instances would help."
    return f"There is no clear sign of overfitting: {gains}."


def _training_alone(trained: _Match, timed: bool, size: int, default: str) -> str:
    if timed and not trained.exact and trained.sign <= 0:
        return f"Training runs were capped too early to prove a gain over {default}; {_MORE}."
    verb = "is" if trained.exact else "is at least" if timed else "looks"
    return (
        f"On {count(size, 'training instance')} it {verb} {trained.rating} {default}"
        f"{trained.figures}. It was chosen on those, so expect less on new ones."
    )


def _caveats(results: Results) -> tuple[str, ...]:
    caveats = []
    cores = sum(member.cores for member in results.components)
    if results.test and results.p_values and len(results.test.names) < _FEW:
        caveats.append(f"With under {_FEW} test instances, the size of the gain is rough.")
    if results.raced:
        caveats.append(_raced(results))
    elif len(results.components) > 1:
        what = "figures are simulated, as the best" if results.optimising else _MINIMUM
        without = "" if results.bound_sharing is None else ", without bound sharing"
        caveats.append(
            f"The portfolio's {what} of solo runs{without}. They assume "
            f"{cores} free cores; acpp evaluate times the real launcher."
        )
    if results.rules.clock == "cpu" and cores > len(results.components) and not results.raced:
        caveats.append(
            "Multi-threaded components were timed by wall clock, and the default by CPU time."
        )
    if doubtful := sum(len(side.unconfirmed) for side in results.sides.values()):
        caveats.append(unconfirmed("The portfolio", doubtful))
    return tuple(caveats)


def _raced(results: Results) -> str:
    portfolios = (name for name, k in results.baseline_cores.items() if k > 1 and name != "default")
    simulated = ["solo", *(name for name in portfolios if name not in results.raced)]
    return (
        f"The test timed real launchers by wall clock, with their start and checks, for "
        f"{', '.join(results.raced)}. The training figures and {', '.join(simulated)} are "
        "simulated from solo runs."
    )
