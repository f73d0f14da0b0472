"""PAR10 against the budget, on one set."""

from pathlib import Path
from statistics import median

from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter

from benchmarks.headline.methods import METHODS
from benchmarks.headline.scores import Scores

_SERIES = {
    "acpp": ("o", "#0072b2", ["acpp-x0.2", "acpp", "acpp-x6"]),
    "stock SMAC": ("s", "#d55e00", ["stock"]),
    "irace, complementary 8": ("^", "#009e73", ["irace"]),
    "irace, 8 elites": ("v", "#cc79a7", ["irace-elites"]),
}


def draw(scores: Scores, title: str, budget: float, path: Path) -> None:
    figure = Figure(figsize=(7, 3.8), layout="constrained")
    axes = figure.subplots()
    for method, style in (("default", ":"), ("experts", "--")):
        for value in scores.solvable_par10(method):
            axes.axhline(value, color="#555555", linestyle=style, linewidth=1, label=method)
    ticks = set()
    for label, (marker, colour, methods) in _SERIES.items():
        points = {
            METHODS[method].budgets * budget / 60: values
            for method in methods
            if (values := scores.solvable_par10(method))
        }
        for minutes, values in points.items():
            axes.plot([minutes] * len(values), values, marker, color=colour, ms=4, alpha=0.35)
        if points:
            medians = [median(values) for values in points.values()]
            axes.plot(list(points), medians, marker=marker, color=colour, label=label)
        ticks |= points.keys()
    axes.set(xscale="log", yscale="log", title=title)
    axes.set_xlabel("Budget in minutes (medians; faint marks are single seeds)")
    axes.set_ylabel("PAR10 on the solvable test instances (s)")
    axes.set_xticks(sorted(ticks), [f"{tick:.3g}" for tick in sorted(ticks)])
    axes.xaxis.set_minor_formatter(NullFormatter())
    axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 3, 5, 7)))
    axes.yaxis.set_major_formatter("{x:g}")
    axes.yaxis.set_minor_formatter(NullFormatter())
    axes.spines[["top", "right"]].set_visible(False)
    figure.legend(loc="outside right center", frameon=False)
    figure.savefig(path, dpi=110)
