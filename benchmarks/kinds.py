"""acpp on MIP and SMT, against the default and four seeds of the default.

    python -m benchmarks.kinds [--budget 600] [--only SET] [--out DIR]

Each set is split in half: the MIP families instance by instance, and the Petri nets net by net.
acpp tunes all installed solvers for k = 4 on one half. On the other, every component runs alone,
and a portfolio's time is its quickest component's. It needs `acpp[mip,smt]`, `ACPP_DATA` and two
quiet cores, for about an hour. The same command resumes.
"""

import argparse
from dataclasses import replace
from pathlib import Path

import numpy
from scipy.stats import bootstrap

import acpp
from acpp.core.workload import Trial
from acpp.evaluation.entrants import free_portfolios
from acpp.instances.sets import read_set
from acpp.report.times import credited
from acpp.session.scenario import make_scenario
from acpp.session.session import open_session
from acpp.solvers.portfolio import read_portfolio
from benchmarks.headline import sets

K, CUTOFF = 4, 5.0
SETS = ("set-cover", "auctions", "petri")


def halves(name: str) -> tuple[list[Path], list[Path]]:
    if name != "petri":
        files = sorted(entry.file for entry in read_set(name).entries())
        return files[::2], files[1::2]
    return list(sets.SETS[name].side("train")), list(sets.SETS[name].side("test"))


def measure(name: str, folder: Path, budget: float, seed: int) -> dict[str, numpy.ndarray]:
    """PAR2 on each test instance, by contestant."""
    folder.mkdir(parents=True, exist_ok=True)
    for side, files in zip(("train", "test"), halves(name), strict=True):
        (folder / side).write_text("".join(f"{file}\n" for file in files))
    common = {"holdout": 0, "objective": "runtime", "cutoff": CUTOFF, "par": 2, "workers": 2}
    search = acpp.Request(
        instances=str(folder / "train"), k=K, budget=budget, seed=seed, out=folder / "out", **common
    )
    acpp.tune(search)
    test = replace(search, instances=(str(folder / "test"),), store=folder / "test.sqlite")
    scenario = make_scenario(test, features=False)
    first, *others = scenario.solvers
    contestants = {
        f"{first.name}'s default": (first.default,),
        **{f"{solver.name}'s default": (solver.default,) for solver in others},
        "four seeds": free_portfolios(scenario.solvers, K)["seeds"],
        "acpp": read_portfolio(folder / "out/portfolio.json").rebind(scenario.solvers),
    }
    components = dict.fromkeys(c for portfolio in contestants.values() for c in portfolio)
    with open_session(scenario) as session:
        history = session.train
        trials = [Trial(c, key, CUTOFF) for key in history.instances for c in components]
        new = [t for t in trials if not history.settles(t.component, t.instance, CUTOFF)]
        session.pool.measure(new, history)
        wrong = sum(run.status == "wrong" for run in history.runs) + len(history.evidence.barred)
        print(f"{name}: {len(history.instances)} test instances, {wrong} wrong answers or bans")
        times = {n: numpy.array(credited(history, p).upper) for n, p in contestants.items()}
    return {n: numpy.where(each < CUTOFF, each, 2 * CUTOFF) for n, each in times.items()}


def interval(*samples: numpy.ndarray) -> str:
    """A mean, or the ratio of two, with a paired 95% bootstrap interval over the instances."""

    def statistic(*drawn: numpy.ndarray) -> float:
        return drawn[0].mean() / (drawn[1].mean() if drawn[1:] else 1)

    found = bootstrap(samples, statistic, paired=True, method="percentile", random_state=0)
    return "{:.2f} [{:.2f}, {:.2f}]".format(statistic(*samples), *found.confidence_interval)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--budget", type=float, default=600)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--only", choices=SETS, action="append")
    parser.add_argument("--out", type=Path, default=Path("benchmarks/results/kinds"))
    flags = parser.parse_args()
    for name in flags.only or SETS:
        scores = measure(
            name, flags.out.absolute() / f"{name}-{flags.seed}", flags.budget, flags.seed
        )
        for contestant, par2 in scores.items():
            ratio, timeouts = interval(par2, scores["four seeds"]), (par2 > CUTOFF).sum()
            print(f"  {contestant:16} PAR2 {interval(par2)}  timeouts {timeouts:2}  ratio {ratio}")


if __name__ == "__main__":
    main()
