"""Real wall clock on two cores: acpp's launcher against the solvers' own parallel modes.

python -m benchmarks.headline.real [--sets SET ...]    searches and measures what is missing
python -m benchmarks.headline.real table               only prints what is known
"""

import argparse
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from acpp.core.component import Portfolio
from acpp.core.solver import Solver
from acpp.core.trials import open_trials
from acpp.evaluation import entrants
from acpp.evaluation.entrants import Entrant
from acpp.evaluation.rounds import measure_portfolios
from acpp.objectives.table import objective_of
from acpp.session.scenario import Scenario, make_scenario
from acpp.session.session import open_session
from acpp.session.state import read_state
from acpp.solvers.clasp.experts import experts_sharing
from acpp.solvers.portfolio import read_portfolio
from acpp.solvers.solver_command import extended
from benchmarks.headline.methods import BUDGET, PAR, Cell, Method, request_for
from benchmarks.headline.scores import Scores, with_interval
from benchmarks.headline.searching import run_acpp
from benchmarks.headline.sets import SETS, TEST, WORK, Set

K = 2
_SEARCH = Method("real", f"parhydra --k {K} --b {K}")
_ACPP, _SOLO, _DEFAULTS = "acpp", "simulated", "two defaults"


def parallel_modes(solver: Solver) -> Iterator[Entrant]:
    def mode(name: str, **changes: object) -> Entrant:
        threaded = replace(solver, name=name, cores=K, threads=K, **changes).identified()
        return Entrant(name, (threaded.default,), (threaded,))

    if clasp := experts_sharing(solver, K):
        yield Entrant("clasp -t2", clasp[1:], clasp[:1])
    elif solver.name == "cryptominisat":
        yield Entrant("cryptominisat5 -t2", (replace(solver.default, cores=K),), (solver,))
    elif solver.name == "highs":
        lines = [line for line in solver.options_file if not line.startswith("threads")]
        yield mode("highs parallel", options_file=(f"threads = {K}", "parallel = on", *lines))
    elif solver.name == "z3":
        cubing = "parallel.enable=true", f"parallel.threads.max={K}"
        yield mode("z3 parallel", command=extended(solver.command, cubing))
        yield mode("z3 smt.threads", command=extended(solver.command, [f"smt.threads={K}"]))


def _scenario(one: Set, side: str, out: Path) -> Scenario:
    out.mkdir(parents=True, exist_ok=True)
    return make_scenario(replace(request_for(one, side, out), k=K, clock="wall"))


def _best_defaults(one: Set, out: Path) -> Portfolio:
    """The two that are best on the training instances."""
    defaults = tuple(solver.default for solver in one.solvers)
    if len(defaults) <= K:
        return defaults
    with open_session(_scenario(one, "train", out)) as session:
        history, cost = session.train, objective_of(session.train.rules).cost
        session.pool.measure(open_trials(history, defaults, history.instances), history)
        return tuple(sorted(defaults, key=lambda c: cost(history, (c,), history.instances)))[:K]


def measure(one: Set, budget: float, work: Path) -> Scores:
    tuned = work / "search"
    run_acpp(Cell(one, _SEARCH, 0, budget), tuned)
    saved, defaults = read_portfolio(tuned / "portfolio.json"), _best_defaults(one, work / "train")
    scenario = _scenario(one, "test", work / "test")
    with open_session(scenario) as session:
        history, pool = session.train, session.pool
        real = [entrants.launcher(_ACPP, tuned / "solve", K, scenario.problem)]
        real += [mode for solver in scenario.solvers for mode in parallel_modes(solver)]
        if len(defaults) == K:
            pair = entrants.on_trial(session, defaults, scenario.solvers, None)
            real.append(replace(pair, name=_DEFAULTS))
        solo = entrants.solo_runs(_SOLO, saved, scenario.solvers)
        added = [s for each in (*real, solo) for s in each.solvers if s not in scenario.solvers]
        pool.add(added)
        session.store.load(history, added, pool.cpu_model)
        field = {each.name: each.reserving(K) for each in real} | {_SOLO: solo.portfolio}
        measure_portfolios(pool, history, list(field.values()))
        notes = [
            f"{n} gave a wrong answer." for n, p in field.items() if any(map(history.barred, p))
        ]
        times = {n: [history.best(p, key) for key in history.instances] for n, p in field.items()}
    members = ", ".join(f"{c.solver} on {c.cores}" for c in saved.components)
    return Scores(times, {}, pool.cpu_model, [f"{members}.", *read_state(tuned).notes, *notes])


def table(scores: Mapping[str, Scores]) -> str:
    ratios: dict[str, list[np.ndarray]] = {"best parallel mode": [], _DEFAULTS: [], _SOLO: []}
    lines = [
        f"| Set | acpp | Best parallel mode | Over {' | Over '.join(ratios)} |",
        "|---" * 6 + "|",
    ]
    for salt, (name, found) in enumerate(scores.items()):
        pars = {method: found.resampled(method, f"PAR{PAR}", salt) for method in found.methods}
        best = min(pars.keys() - {_ACPP, _SOLO, _DEFAULTS}, key=lambda method: pars[method][0])
        cells = [name, f"{pars[_ACPP][0]:.3f}", f"{best}: {pars[best][0]:.3f}"]
        for column, rival in zip(ratios.values(), (best, _DEFAULTS, _SOLO), strict=True):
            column += [pars[_ACPP] / pars[rival]] if rival in pars else []
            cells.append(with_interval(column[-1]) if rival in pars else "")
        lines.append(f"| {' | '.join(cells)} |")
    means = (with_interval(np.exp(np.log(c).mean(axis=0))) if c else "" for c in ratios.values())
    return "\n".join([*lines, f"| Geometric mean | | | {' | '.join(means)} |"])


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("stage", nargs="?", default="all", choices=("all", "table"))
    parser.add_argument("--sets", nargs="+", choices=SETS, default=[one.name for one in TEST])
    parser.add_argument("--budget", type=float, default=BUDGET, help="seconds of each search")
    options, scores = parser.parse_args(), {}
    for one in (SETS[name] for name in options.sets):
        work = WORK / f"real-{options.budget:g}s" / one.name
        proper = one in TEST and options.budget == BUDGET
        file = (Path(__file__).with_name("wall-clock") if proper else work) / f"{one.name}.json"
        if not file.exists() and options.stage == "all":
            measure(one, options.budget, work).save(file)
        if file.exists():
            scores[one.name] = Scores.load(file)
            print(f"### {one.name}\n\n{scores[one.name].table()}\n")
    print(table(scores))


if __name__ == "__main__":
    main()
