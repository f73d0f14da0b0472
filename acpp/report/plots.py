"""The report's plots, as SVG. They hold none of the user's text."""

import io
from collections.abc import Callable, Iterable
from itertools import accumulate
from math import inf

import matplotlib.style
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter

from acpp.core.run import Rules
from acpp.objectives.table import objective_of
from acpp.report.grades import Grades
from acpp.report.results import Results, Side
from acpp.report.tables import by_cores
from acpp.report.times import Times, objective
from acpp.report.words import number

_COLOURS = {
    "portfolio": "#1c64d1",
    "solo": "#8fb3ea",
    "default": "#d1660f",
    "defaults": "#7d4fb3",
    "seeds": "#b5386b",
    "untuned": "#14897b",
    "test": "#1c64d1",
    "train": "#14897b",
}
_LABELS = {
    "solo": "simulated",
    "defaults": "defaults side by side",
    "seeds": "seeds of the default",
    "train": "training",
}
_GREY = "#6b7482"
_FLOOR = 0.001  # seconds: a logarithmic axis has no room for 0
_MANY = 1000  # points; more are drawn as one picture, which keeps the page light
_STYLE = {
    "font.size": 10,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": _GREY,
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": "#e6e9ee",
    "legend.frameon": False,
    "lines.linewidth": 1.8,
    "svg.hashsalt": "acpp",  # the same results give the same bytes
}


def draw_plots(results: Results, shown: str) -> dict[str, bytes]:
    """By name. Those that show one side alone show this one."""
    side, grades = results.sides[shown], results.grades[shown]
    plots: dict[str, Callable[[Axes], None]] = {
        "cactus": lambda axes: _cactus(axes, side, results.rules.cutoff),
        "scatter": lambda axes: _scatter(axes, grades),
        "cores": lambda axes: _cores(axes, results),
    }
    if results.optimising:
        plots["quality"] = lambda axes: _quality(axes, grades)
    if results.curve:
        plots["progress"] = lambda axes: _progress(axes, results)
    with matplotlib.style.context(["default", _STYLE]):  # whatever the user's matplotlibrc says
        return {name: _svg(draw) for name, draw in plots.items()}


def _svg(draw: Callable[[Axes], None]) -> bytes:
    figure = Figure(figsize=(4.8, 3.4), layout="constrained")
    draw(figure.subplots())
    svg = io.BytesIO()
    figure.savefig(svg, format="svg", dpi=200, metadata={"Date": None, "Creator": None})
    return svg.getvalue()


def _label(name: str) -> str:
    return _LABELS.get(name, name) if name in _COLOURS else "other"


def _with_unit(measure: str, rules: Rules) -> str:
    return f"{measure}, seconds" if objective_of(rules).in_seconds else measure


def _lowest(contestants: Iterable[Times], cutoff: float) -> float:
    fastest = min(min(times.upper) for times in contestants)
    return min(max(fastest, _FLOOR), cutoff / 10) / 1.5


def _plain_logarithms(axes: Axes, *names: str) -> None:
    for name in names:
        axes.set(**{f"{name}scale": "log"})
        axis = getattr(axes, f"{name}axis")
        axis.set_major_locator(LogLocator(numticks=8))
        axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
        axis.set_minor_formatter(NullFormatter())


def _cactus(axes: Axes, side: Side, cutoff: float) -> None:
    low = _lowest(side.contestants.values(), cutoff)
    for name, times in side.contestants.items():
        solved = sorted(max(time, low) for time in times.upper if time < inf)
        axes.plot(
            range(1, len(solved) + 1),
            solved,
            marker="o" if len(solved) <= 80 else "",
            markersize=3,
            color=_COLOURS.get(name, _GREY),
            label=f"{_label(name)}: {len(solved):,}"
            + f", and {times.unfinished:,} unfinished" * bool(times.unfinished),
        )
    axes.axhline(cutoff, color=_GREY, linestyle=":", linewidth=1)
    _plain_logarithms(axes, "y")
    axes.xaxis.set_major_locator(MaxNLocator(6, integer=True))
    axes.set(
        xlabel=f"instances {'proven' if side.portfolio.curves else 'solved'}", ylabel="seconds"
    )
    axes.set(xlim=(0, len(side.names) * 1.03), ylim=(low, cutoff * 1.5))
    axes.legend(loc="best", frameon=True, edgecolor="none", fontsize="small")


def _quality(axes: Axes, grades: Grades) -> None:
    """One less the height that area is made of, so that the area is the room above the line."""
    cutoff, size = grades.rules.cutoff, len(grades.references)
    for name, times in grades.contestants.items():
        rises = [0.0] * (_MANY + 1)  # by moment: there may be millions of solutions
        for reference, behaviour in zip(grades.references, times.behaviours, strict=True):
            steps = [(time, reference.height(cost)) for time, cost in behaviour.curve]
            before = 1.0
            for time, height in [*steps, (behaviour.proof, 0.0)]:
                if time <= cutoff:
                    rises[round(time / cutoff * _MANY)] += (before - height) / size
                    before = height
        moments = [0.0, *(cutoff * moment / _MANY for moment in range(_MANY + 1))]
        axes.step(
            moments,
            list(accumulate(rises, initial=0.0)),
            where="post",
            color=_COLOURS.get(name, _GREY),
            label=f"{_label(name)}: area {number(grades.quality[name].area)} s",
            zorder=3 if name == "portfolio" else 2,
        )
    axes.set(xlabel="seconds", ylabel="mean quality", xlim=(-cutoff / 100, cutoff), ylim=(0, 1.02))
    axes.legend(loc="lower right")


def _areas(grades: Grades, name: str) -> Times:
    """In place of times, and like them unknown where a run was capped."""
    times, areas = grades.contestants[name], tuple(q.area for q in grades.by_instance[name])
    if objective_of(grades.rules).in_seconds:
        areas = tuple(grades.values(times.behaviours))
    rows = zip(areas, times.lower, times.upper, strict=True)
    return Times(tuple(area if low == high else inf for area, low, high in rows), areas)


def _scatter(axes: Axes, grades: Grades) -> None:
    """Of the objective if it is in seconds, else of areas: two scores take only five values."""
    cutoff, unit = grades.rules.cutoff, "seconds"
    ours, theirs = grades.contestants["portfolio"], grades.contestants["default"]
    if (measured := objective_of(grades.rules)).uses_curves:
        unit = f"{measured.measure if measured.in_seconds else 'area'} in seconds"
        ours, theirs = _areas(grades, "portfolio"), _areas(grades, "default")
    low, beyond = _lowest((ours, theirs), cutoff), cutoff * 1.6
    # A capped run has no place on either axis.
    known = [
        i
        for i in range(len(ours.upper))
        if all(t.upper[i] < inf or t.lower[i] == inf for t in (ours, theirs))
    ]
    x, y = ([min(max(t, low * 1.1), beyond) for t in c.on(known).upper] for c in (theirs, ours))
    many = len(known) > _MANY
    axes.plot([low, beyond], [low, beyond], color=_GREY, linewidth=1)
    for line in (axes.axhline, axes.axvline):
        line(cutoff, color=_GREY, linestyle=":", linewidth=1)
    axes.scatter(
        x,
        y,
        s=7 if many else 26,
        color=_COLOURS["portfolio"],
        alpha=0.35 if many else 0.65,
        linewidths=0,
        rasterized=many,
    )
    _plain_logarithms(axes, "x", "y")
    axes.set(xlabel=f"default, {unit}", ylabel=f"portfolio, {unit}")
    axes.set(xlim=(low, beyond * 1.3), ylim=(low, beyond * 1.3))


def _cores(axes: Axes, results: Results) -> None:
    for shift, (label, side) in enumerate(results.sides.items()):
        points = by_cores(results, side)
        x = [
            cores + 0.012 * points[-1][0] * shift for cores, _ in points
        ]  # apart, so that both bars show
        least, guess, most = zip(*(estimate for _, estimate in points), strict=True)
        colour = _COLOURS[label]
        axes.plot(x, guess, marker="o", markersize=5, color=colour, label=_LABELS.get(label, label))
        axes.vlines(x, least, most, color=colour, alpha=0.2, linewidth=4)
    axes.xaxis.set_major_locator(MaxNLocator(8, integer=True, min_n_ticks=1))
    axes.set(xlabel="cores", ylabel=_with_unit(objective(results.rules), results.rules))
    axes.set(xlim=(0.6, max(x) + 0.4), ylim=(0, None))
    axes.legend()


def _progress(axes: Axes, results: Results) -> None:
    rules, (seconds, scores) = results.rules, zip(*results.curve, strict=True)
    unit, size = ("minutes", 60) if max(seconds) > 300 else ("seconds", 1)
    if max(seconds) > 3 * 3600:
        unit, size = "hours", 3600
    axes.step(
        [second / size for second in seconds],
        scores,
        where="post",
        marker="o",
        markersize=4,
        markevery=[-1],
        color=_COLOURS["train"],
    )
    axes.set(
        xlabel=f"{unit} of the budget",
        ylabel=_with_unit(f"training {objective_of(rules).measure}", rules),
    )
    axes.set(xlim=(0, None), ylim=(0, None))
