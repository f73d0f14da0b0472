"""The results in plain words, claiming no more than the runs show."""

from collections.abc import Callable
from dataclasses import dataclass
from math import log
from typing import TYPE_CHECKING, Literal

from acpp.core.run import Rules
from acpp.core.statistics import ALPHA, smallest_p
from acpp.report import solutions
from acpp.report.times import Times, objective
from acpp.report.words import count, number, p_value

if TYPE_CHECKING:
    from acpp.report.results import Results, Side

Tone = Literal["good", "unsure", "bad"]

_SAME = 1.05  # timing noise explains a ratio up to this
_JITTER = 0.002  # seconds; and the start of a process explains a difference up to this
_KEPT = 2 / 3  # of the training gain, on a log scale: the test should keep this much
_FEW = 20  # test instances
_TICK = 1e-6  # seconds; wrappers may report a time of 0
_MINIMUM = "times are simulated, as the minimum"
_UNKNOWN_FIT = "They cannot show whether it overfits either."


@dataclass(frozen=True)
class Verdict:
    tone: Tone
    headline: str
    details: tuple[str, ...]
    """The figures, their significance, and whether it overfits."""
    caveats: tuple[str, ...]

    @property
    def text(self) -> str:
        return " ".join((self.headline, *self.details, *self.caveats))


def judge(results: "Results") -> Verdict:
    rules, test = results.rules, results.test
    default = f"{results.solver}'s default"
    caveats = _caveats(results)
    if "default" in results.wrong_baselines:
        headline = f"There is no fair comparison: {default} gave a wrong or disputed answer."
        detail = "It gets no credit for any instance, so its scores say nothing about it."
        return Verdict("bad", headline, (detail,), caveats)
    timed = rules.objective == "runtime"
    if test is None or "default" not in results.p_values:
        headline = "The test is unfinished." if test else "The portfolio has not been tested."
        detail = (_training_alone if timed else solutions.training_alone)(results, default)
        return Verdict("unsure", headline, (detail,), caveats)
    if not timed:
        return Verdict(*_by_solutions(results, default), caveats)

    size, gain = len(test.names), _gain(test, "default", rules)
    p = results.p_values["default"][objective(rules).lower()]
    clear = p <= ALPHA
    headline = (
        f"On {count(size, 'test instance')} the portfolio {'is' if clear else 'looks'} "
        f"{_speed(gain)} {default}, by {objective(rules)}."
    )
    details = [
        _figures(test.portfolio, test.baselines["default"], rules),
        _significance(p, size, 1 / _SAME <= gain <= _SAME),
        _overfitting(results, gain, size),
    ]
    if results.optimising:
        details.append(solutions.figures(results.grades["test"]))
    details += _side_by_side(results, lambda: _speed(_gain(test, "defaults", rules)))
    tone: Tone = "unsure"
    if clear and not 1 / _SAME <= gain <= _SAME:
        tone = "good" if gain > 1 else "bad"
    return Verdict(tone, headline, tuple(details), caveats)


def _by_solutions(results: "Results", default: str) -> tuple[Tone, str, tuple[str, ...]]:
    grades, name = results.grades["test"], objective(results.rules)
    size, lead = len(grades.references), solutions.lead(grades, "default")
    p = results.p_values["default"][name]
    headline = (
        f"On {count(size, 'test instance')} the portfolio {'is' if p <= ALPHA else 'looks'} "
        f"{solutions.rating(lead)} {default}, by {name}: {solutions.pair(grades, 'default')}."
    )
    details = (
        solutions.figures(grades),
        _significance(p, size, not lead),
        _UNKNOWN_FIT if smallest_p(size) > ALPHA else solutions.overfitting(results, _KEPT),
        *_side_by_side(results, lambda: solutions.rating(solutions.lead(grades, "defaults"))),
    )
    return "unsure" if p > ALPHA or not lead else "good" if lead > 0 else "bad", headline, details


def _side_by_side(results: "Results", rating: Callable[[], str]) -> list[str]:
    if "defaults" not in results.p_values or "defaults" in results.wrong_baselines:
        return []
    p = results.p_values["defaults"][objective(results.rules).lower()]
    return [
        f"It is {rating()} the solvers' defaults side by side "
        f"({p_value(p)}, {'significant' if p <= ALPHA else 'not significant'})."
    ]


def _gain(side: "Side", baseline: str, rules: Rules) -> float:
    """The speed-up that is certain: the baseline at its best over the portfolio at its worst."""
    theirs, ours = side.baselines[baseline].span(rules)[0], side.portfolio.span(rules)[1]
    if abs(theirs - ours) < _JITTER:
        return 1.0
    return max(theirs, _TICK) / max(ours, _TICK)


def _factor(ratio: float) -> str:
    return f"{ratio:,.0f}" if ratio >= 10 else f"{ratio:.1f}" if ratio >= 1.5 else f"{ratio:.2f}"


def _speed(gain: float) -> str:
    if gain > _SAME:
        return f"{_factor(gain)} times faster than"
    return f"{_factor(1 / gain)} times slower than" if gain < 1 / _SAME else "about as fast as"


def _figures(ours: Times, theirs: Times, rules: Rules) -> str:
    a, b = ours.score(rules), theirs.score(rules)
    if a.timeouts == b.timeouts == a.instances:
        return "Neither solved a single one: raise --cutoff, or bring easier instances."
    text = (
        f"{objective(rules)} is {number(ours.span(rules)[1])} s against "
        f"{number(theirs.span(rules)[1])} s, with {count(a.timeouts, 'timeout')} against "
        f"{b.timeouts}."
    )
    if rules.par > 1 and (a.timeouts or b.timeouts):
        text += (
            f" Without the penalty for timeouts (PAR1) it is {number(a.par1)} s against "
            f"{number(b.par1)} s."
        )
    return text


def _significance(p: float, size: int, slight: bool) -> str:
    if smallest_p(size) > ALPHA:
        return "That is too few instances for any difference to be significant."
    if p <= ALPHA and slight:
        return "The difference is within timing noise."
    if p <= ALPHA:
        return f"The difference is significant ({p_value(p)}, paired permutation test)."
    return f"The difference is not significant ({p_value(p)}): it could be chance."


def _overfitting(results: "Results", tested: float, size: int) -> str:
    if smallest_p(size) > ALPHA:
        return _UNKNOWN_FIT
    train = results.train
    trained = _gain(train, "default", results.rules)
    exact = train.portfolio.exact and train.baselines["default"].exact
    if trained <= _SAME:
        if exact:
            return "It gained nothing in training, so there is no gain that could be overfitted."
        return "The training runs were capped too early to show whether it overfits."
    gains = (
        f"the speed-up is {'' if exact else 'at least '}{_factor(trained)} in training and "
        f"{_factor(tested)} in the test"
    )
    if log(tested) < _KEPT * log(trained):
        return f"It may overfit: {gains}. Expect the latter; more training instances would help."
    return f"There is no clear sign of overfitting: {gains}."


def _training_alone(results: "Results", default: str) -> str:
    train = results.train
    gain = _gain(train, "default", results.rules)
    exact = train.portfolio.exact and train.baselines["default"].exact
    if not exact and gain <= _SAME:
        return f"Training runs were capped too early to prove a gain over {default}."
    return (
        f"On {count(len(train.names), 'training instance')} it is {'' if exact else 'at least '}"
        f"{_speed(gain)} {default}, by {objective(results.rules)}. It was chosen on those, so "
        "expect less on new ones."
    )


def _caveats(results: "Results") -> tuple[str, ...]:
    caveats = []
    cores = sum(member.cores for member in results.components)
    if results.test and results.p_values and len(results.test.names) < _FEW:
        caveats.append(f"With under {_FEW} test instances, the size of the gain is rough.")
    if len(results.components) > 1:
        what = "figures are simulated, as the best" if results.optimising else _MINIMUM
        without = "" if results.bound_sharing is None else ", without bound sharing"
        caveats.append(
            f"The portfolio's {what} of solo runs{without}. They assume "
            f"{cores} free cores where the default uses one; acpp evaluate times the real launcher."
        )
    if results.rules.clock == "cpu" and cores > len(results.components):
        caveats.append(
            "Multi-threaded components were timed by wall clock, and the default by CPU time."
        )
    if doubtful := sum(len(side.unconfirmed) for side in results.sides.values()):
        caveats.append(
            f'"Unsatisfiable" is unconfirmed on {count(doubtful, "instance")}: no default, second '
            "solver or known answer backs it up."
        )
    if doubtful := sum(len(side.unconfirmed_optima) for side in results.sides.values()):
        caveats.append(
            f"The optimum is unconfirmed on {count(doubtful, 'instance')}: no run beat it, but no "
            "default or second solver repeated the proof."
        )
    return tuple(caveats)
