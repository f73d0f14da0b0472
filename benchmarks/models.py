"""Which model SMAC should use: acpp's censored regression, or its own random forest.

    python -m benchmarks.models DIR...

Each DIR is the output folder of a search for runtime. At a few points of its run history, both
models learn what was known by then. They then order the pairs among the next runs that share an
instance, and whose caps allow a verdict. The forest is told twice the cap of a censored run.
"""

import sys
from collections import defaultdict
from itertools import combinations
from math import inf, log
from pathlib import Path

import numpy as np

from acpp.commands.delivered import read_search, scenario_for
from acpp.configurators.costs import times
from acpp.configurators.smac.facade import Forest, principal_components
from acpp.configurators.subproblem import Subproblem
from acpp.configurators.surrogate.selector import ConfigSelector
from acpp.core.progress import show_nothing
from acpp.core.run_history import RunHistory
from acpp.session.session import open_session

_POINTS, _AHEAD = (0.25, 0.4, 0.55, 0.7), 0.15


def predictions(subproblem: Subproblem, past: RunHistory, coming: list) -> dict[str, np.ndarray]:
    selector, costs = ConfigSelector(subproblem, past.rules.cutoff), times(past)
    selector.learn(past, costs, (), inf)
    points = principal_components(subproblem.instances, subproblem.features)

    def rows(pairs: list) -> np.ndarray:
        return np.array([[*selector.space.vector(c), *points[instance]] for c, instance in pairs])

    known = list(dict.fromkeys((past.components[run.component], run.instance) for run in past.runs))
    forest = Forest(selector.space.configspace, points, 0)
    logs = [log(cost * (1 + censored)) for cost, censored in (costs(*pair) for pair in known)]
    forest.train(rows(known), np.array(logs))
    return {
        "regression": np.array([selector.logs([c], [instance]).item() for c, instance in coming]),
        "forest": forest.predict(rows(coming))[0].ravel(),
    }


def compare(folder: Path) -> None:
    request, saved = read_search(folder)
    scenario = scenario_for(saved, request, show_nothing)
    with open_session(scenario) as session:
        whole, features = session.train, session.features(scenario.train).complete()
    subproblem = Subproblem(scenario.solvers, 1, (), whole.instances, (), features, {})
    right: dict[str, list[float]] = defaultdict(list)
    for share in _POINTS:
        cut, end = (int(each * len(whole.runs)) for each in (share, share + _AHEAD))
        past = RunHistory(scenario.train, scenario.rules)
        for run in whole.runs[:cut]:
            past.add(whole.components[run.component], run)
        pairs = ((whole.components[run.component], run.instance) for run in whole.runs[cut:end])
        coming = [(c, i) for c, i in dict.fromkeys(pairs) if i not in past.row(c)]
        predicted = predictions(subproblem, past, coming)
        for m, n in combinations(range(len(coming)), 2):
            for fast, slow in ((m, n), (n, m)) if coming[m][1] == coming[n][1] else ():
                if whole.time(*coming[fast]) < whole.bound(*coming[slow]):
                    for name, logs in predicted.items():
                        right[name].append((1 + np.sign(logs[slow] - logs[fast])) / 2)
    shares = ", ".join(f"{name} {np.mean(each):.1%}" for name, each in right.items())
    print(f"{folder}: {len(whole.runs):,} runs, {len(right['forest']):,} pairs: {shares}")


if __name__ == "__main__":
    for argument in sys.argv[1:]:
        compare(Path(argument))
