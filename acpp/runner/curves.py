"""From a finished optimisation run's output to its curve, believing only what holds."""

from __future__ import annotations

import math
import os
from collections.abc import Sequence
from itertools import groupby
from typing import TYPE_CHECKING, NamedTuple

from acpp.core.run import Cost, Curve
from acpp.runtime.kinds.assignments import Unchecked, WrongModel
from acpp.runtime.kinds.checker import SolutionChecker
from acpp.runtime.outputs import OutputFormat
from acpp.runtime.outputs.answers import Answer, Streams
from acpp.runtime.outputs.solutions import Solution, Solutions
from acpp.runtime.process.jobs import Ending
from acpp.runtime.text import CHUNK

if TYPE_CHECKING:
    from acpp.runtime.kinds import Plain

MOST_POINTS = 100
_MOST_MODELS = 64
_CHECKED_TERMS = 100_000
"""For each second of a run, beyond its last model: about a hundredth of its time."""
_PARTING_SECONDS = 0.1
"""A solver that uses more CPU than this after SIGTERM has gone on searching."""
_LOGGED = 1e-6
"""A log may show a real cost to just seven digits."""


class CurveReading(NamedTuple):
    answer: Answer
    curve: Curve = ()


def read_curve(
    checker: SolutionChecker,
    output: OutputFormat,
    answer: Answer,
    ending: Ending,
    streams: Streams,
    by_wall: bool,
    plain: Plain,
) -> CurveReading:
    """A printed cost counts, from when it was printed, if a model at least as good is there."""
    stdout = streams.stdout
    reader, clock = Solutions(checker, output), 2 if by_wall else 1
    last = (stdout.size(), ending.cpu, ending.wall)
    stamps = [*ending.growth, ending.cut or last]
    if ending.cut:
        obeyed = ending.code != -9 and ending.cpu - ending.cut[1] < _PARTING_SECONDS
        stamps.append((last[0], *(ending.cut[1:] if obeyed else (math.inf, math.inf))))
    times: list[float] = []
    solutions: list[Solution] = []
    start = 0
    for stamp in stamps:
        for offset in range(start, stamp[0], CHUNK):
            size = min(CHUNK, stamp[0] - offset)
            solutions += reader.feed(os.pread(stdout.descriptor, size, offset))
            if len(solutions) > 2 * _MOST_MODELS:
                solutions = _spread(solutions, _MOST_MODELS)
        if stamp is stamps[-1]:
            solutions += reader.close(answer, streams)
        times += [stamp[clock]] * (len(reader.claims) - len(times))
        start = stamp[0]

    try:
        checked = _check(checker, solutions, last[clock], plain)
    except WrongModel as wrong:
        return CurveReading(Answer("wrong", str(wrong), "sat"))
    except Unchecked as why:
        return CurveReading(Answer("crashed", str(why)))
    if answer.state == "solved" and reader.best and reader.best.cost not in checked:
        answer = Answer("crashed", "its last model is garbled or incomplete")
    answer = reader.conclude(answer)
    if not checked or answer.state == "wrong":
        return CurveReading(answer)
    answer.verified = checker.checks
    points: list[tuple[float, Cost]] = []
    backed = min(checked)
    for time, claim in zip(times, reader.claims, strict=True):
        if checker.kind.inexact and math.isclose(claim[0], backed[0], rel_tol=_LOGGED):
            claim = backed
        cost = checked.get(claim, claim)
        if time < math.inf and claim >= backed and (not points or cost < points[-1][1]):
            points.append((time, cost))
    return CurveReading(answer, tuple(points))


def _check(
    checker: SolutionChecker, solutions: list[Solution], seconds: float, plain: Plain
) -> dict[Cost, Cost]:
    """True costs by printed ones: of the last whole model, and of others as time allows."""
    count = _MOST_MODELS
    if solutions and checker.checks:
        count = min(count, int(_CHECKED_TERMS * max(0.1, seconds) / (checker.formula.size + 1)))
    checked: dict[Cost, Cost] = {}
    for solution in reversed(_spread(solutions, count)):
        try:
            checked[solution.cost] = checker.true_cost(solution.model, solution.cost, plain)
        except Unchecked:
            raise
        except ValueError:  # it is cut off
            continue
        if len(checked) > count:
            break
    return checked


def _spread(solutions: list[Solution], count: int) -> list[Solution]:
    """The last two, as the very last may be cut off, and about `count` of the others."""
    return solutions[: -2 : len(solutions) // max(1, count) + 1] + solutions[-2:]


def thinned(points: Sequence[tuple[float, Cost]], end: float) -> Curve:
    """At most `MOST_POINTS`, with rising times up to `end`. The first time and best cost stay.

    The time between them is cut into spans of equal ratio, and each keeps its best solution. So a
    thinned curve is never better than the whole one, and lags by at most one span.
    """
    curve = list({min(round(time, 6), end): cost for time, cost in points}.items())
    if len(curve) <= MOST_POINTS:
        return tuple(curve)
    first = curve[1][0]
    span = math.log(curve[-1][0] / first) / (MOST_POINTS - 2)
    spans = groupby(curve[1:], lambda point: int(math.log(point[0] / first) / span))
    return (curve[0], *(list(members)[-1] for _, members in spans))
