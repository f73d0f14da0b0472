"""A request, checked and completed: everything that a search needs to know."""

import json
import logging
import math
import os
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property
from pathlib import Path
from typing import Any, TypeVar

from acpp.configurators.table import CONFIGURATORS
from acpp.core.component import Portfolio
from acpp.core.cores import usable_cores
from acpp.core.errors import InputError
from acpp.core.files import cache_folder
from acpp.core.instance import Instance, Problem
from acpp.core.machine import usable_memory
from acpp.core.progress import Show, show_nothing
from acpp.core.run import Rules
from acpp.core.settings import SearchSettings
from acpp.core.solver import Solver
from acpp.core.wording import quoted
from acpp.core.workload import Workload
from acpp.dispatch.cluster_file import ClusterFile
from acpp.features.feature_table import table_features
from acpp.files import cache
from acpp.files.names import some
from acpp.instances.adapting import fit_for
from acpp.instances.loading import load_groups
from acpp.instances.reading import Reading, is_set
from acpp.instances.sets import DEMO, read_set
from acpp.objectives.table import OBJECTIVES, default_objective
from acpp.runtime.kinds import KINDS, UNREAD
from acpp.session.request import FLAGS, Request
from acpp.session.solvers import default_solvers, solvers_of, with_declared_sense
from acpp.session.state import State, binding_settings, read_state
from acpp.solvers.aclib import AclibScenario, read_scenario
from acpp.solvers.clasp.merging import threads_to_choose
from acpp.solvers.solver_file import SolverFile
from acpp.solvers.starts import read_starts
from acpp.strategies.driver import STRATEGIES
from acpp.strategies.sharing import check_sharing

log = logging.getLogger(__name__)
T = TypeVar("T")

HOLDOUT = 0.25
CUTOFF = 60.0
BUDGET = 3600.0
PAR = 10.0

CHOICES: dict[str, Iterable[str]] = {
    **{name: flag.choices for name, flag in FLAGS.items() if flag.choices},
    "objective": OBJECTIVES,
    "strategy": STRATEGIES,
    "configurator": CONFIGURATORS,
}
"""By flag. The tables also know plugins, but are too dear to import for `--help`."""


@dataclass(frozen=True)
class Scenario:
    fresh: State
    """What a new search starts from, and what a stored one must agree with to resume."""
    settings: SearchSettings
    solvers: tuple[Solver, ...]
    problem: Problem
    train: tuple[Instance, ...]
    test: tuple[Instance, ...]
    rules: Rules
    budget: float
    out: Path
    store: Path
    cluster: str | ClusterFile | None = None
    workers: int | None = None
    answers: Path | None = None
    starts: Portfolio = ()
    feature_file: Path | None = None
    overlap: tuple[str, ...] = ()
    """The training instances that are among the test instances too."""
    duplicates: tuple[str, ...] = ()
    memory_is_given: bool = True
    """If not, that of the `rules` is this machine's, until a cluster's workers tell theirs."""

    @cached_property
    def threaded(self) -> tuple[Solver, ...]:
        """What slots may merge into, beside `solvers`."""
        found = threads_to_choose(self.solvers, self.problem, self.settings.k)
        return (found,) if found else ()

    @property
    def setup(self) -> Workload:
        return Workload(self.solvers, self.train + self.test, self.problem.kind, self.rules)


def make_scenario(
    request: Request,
    show: Show = show_nothing,
    keep: Callable[[Path], bool] | None = None,
    tolerant: bool = False,
    features: bool = True,
) -> Scenario:
    """Flags come first, then the scenario, then a bundled set's own settings, then defaults.

    `keep` chooses among the instances' files. If `tolerant`, those that cannot be used are named
    and left out, rather than refused. Without `features`, no feature table is read.
    """
    _check_flags(request)
    request = _with_absolute_paths(replace(request, b=request.b or _usual_b(request)))
    aclib = read_scenario(request.scenario) if request.scenario else AclibScenario()
    train_sources, test_sources = _sources(request, aclib)
    feature_file = (request.features or aclib.path("feature_file")) if features else None
    reading = replace(_reading(request, aclib, feature_file), keep=keep, tolerant=tolerant)
    loaded = load_groups(
        [train_sources, test_sources],
        request.encoding,
        request.const,
        request.answers,
        reading,
        show,
    )
    if not request.solver and not aclib.algo:
        request = replace(
            request, solver=default_solvers(request, loaded.problem, loaded.groups[0])
        )
    solvers = solvers_of(request, loaded.problem, aclib)
    loaded = replace(loaded, problem=with_declared_sense(loaded.problem, solvers))
    objective = _objective(request, loaded.problem, solvers)
    if request.share:
        check_sharing(solvers, loaded.problem, request.k)
    train, test = (
        fit_for(solvers, loaded.problem, group, show, reading.reject) for group in loaded.groups
    )
    overlap: tuple[str, ...] = ()
    if test_sources:
        train, test, overlap = _separate(train, test)
    else:
        state = read_state(request.out) if request.budget == 0 else None
        usual = HOLDOUT if request.budget != 0 or (state and state.begun) else 0
        train, test = _hold_out(train, _first(request.holdout, otherwise=usual))
    if feature_file:
        table_features(feature_file, train)  # a bad table is refused before any budget is spent
    elif (
        features
        and STRATEGIES[request.strategy].needs_features
        and not KINDS[loaded.problem.kind].is_read
    ):
        raise InputError(
            f"{request.strategy} needs --features, as acpp cannot read these instances"
        )
    own = next((read_set(source) for source in train_sources if is_set(source)), None)
    budget = _first(request.budget, aclib.budget, own.budget if own else None, otherwise=BUDGET)
    rules = Rules(
        _first(request.cutoff, aclib.cutoff, own.cutoff if own else None, otherwise=CUTOFF),
        request.memory or aclib.memory or usable_memory() // (request.workers or usable_cores()),
        request.clock,
        _first(request.par, aclib.par, otherwise=PAR),
        objective,
        KINDS[loaded.problem.kind].gap,
    )
    cache.hold((path for instance in train + test for path in instance.paths), 2 * budget)
    starts = (
        replace(component, origin="--start-from")
        for path in request.start_from
        for component in read_starts(path, solvers)
    )
    binding = binding_settings(request, solvers, loaded.problem, train, rules)
    return Scenario(
        fresh=State(request, binding, budget, measure=OBJECTIVES[objective].measure),
        settings=SearchSettings(
            **{f.name: getattr(request, f.name) for f in fields(SearchSettings)}
        ),
        solvers=solvers,
        problem=loaded.problem,
        train=train,
        test=test,
        rules=rules,
        budget=budget,
        out=request.out,
        store=request.store or request.out / "runs.sqlite",
        cluster=request.cluster,
        workers=request.workers,
        answers=request.answers,
        starts=tuple(dict.fromkeys(starts)),
        feature_file=feature_file,
        overlap=overlap,
        duplicates=loaded.duplicates,
        memory_is_given=bool(request.memory or aclib.memory),
    )


def _usual_b(request: Request) -> int:
    """A search goes on as it began."""
    if not STRATEGIES[request.strategy].stepwise:
        return 1
    if (state := read_state(request.out)) and state.begun and state.request.b:
        return state.request.b
    return 2 if request.k > 2 and request.stop_below is None else 1


def _first(*values: T | None, otherwise: T) -> T:
    return next((value for value in values if value is not None), otherwise)


def _check_flags(request: Request) -> None:
    for name, flag in FLAGS.items():
        value, word = getattr(request, name), name.replace("_", "-")
        if value is not None and flag.within and not flag.within[0] <= value <= flag.within[1]:
            low, high = flag.within
            raise InputError(f"--{word} must be from {low} to {high}, not {quoted(value)}")
        if value is not None and name in CHOICES and value not in CHOICES[name]:
            choices = ", ".join(CHOICES[name])
            raise InputError(f"{word} must be one of {choices}, not {quoted(value)}")
    if request.holdout is not None and not 0 <= request.holdout < 1:
        raise InputError(f"--holdout must be a share from 0 to below 1, not {request.holdout}")
    if request.holdout is not None and request.test_instances:
        raise InputError("give either --holdout or --test-instances")
    if request.workers is not None and request.cluster is not None:
        raise InputError("give either --workers or --cluster")
    if not STRATEGIES[request.strategy].stepwise and (
        request.b not in (None, 1) or request.stop_below is not None
    ):
        raise InputError("--b and --stop-below are for parhydra only")
    if request.b and request.b > request.k:
        raise InputError(f"--b ({request.b}) cannot be larger than --k ({request.k})")
    if "" in (*request.instances, *request.test_instances, *request.solver):
        raise InputError("--instances, --test-instances and --solver cannot be empty")


def _objective(request: Request, problem: Problem, solvers: tuple[Solver, ...]) -> str:
    unread = next((solver for solver in solvers if not solver.format.has_costs), None)
    objective = request.objective or default_objective(problem.optimising and not unread)
    uses_curves = OBJECTIVES[objective].uses_curves
    if uses_curves and not problem.optimising:
        raise InputError(
            f"--objective {objective} is for optimisation, and these instances have no objective"
            " function that acpp can read"
        )
    if uses_curves and unread:
        raise InputError(
            f"--objective {objective} needs the costs of {unread.name}'s solutions, which are not"
            f' read from output = "{unread.output}"'
        )
    if uses_curves and request.par is not None:
        raise InputError(f"--par goes with --objective runtime, not {objective}")
    return objective


def _is_solver_file(solver: str) -> bool:
    return os.sep in solver or solver.lower().endswith(".toml")


def _with_absolute_paths(request: Request) -> Request:
    def source(name: str) -> str:
        return name if is_set(name) else str(Path(name).absolute())

    def solver(name: str) -> str:
        return str(Path(name).expanduser().absolute()) if _is_solver_file(name) else name

    def absolute(value: Any) -> Any:
        several = isinstance(value, tuple)
        return tuple(map(absolute, value)) if several else value and value.absolute()

    cluster = request.cluster
    return replace(
        request,
        solver=tuple(map(solver, request.solver)),
        instances=tuple(map(source, request.instances)),
        test_instances=tuple(map(source, request.test_instances)),
        **{name: absolute(getattr(request, name)) for name in FLAGS if FLAGS[name].parse is Path},
        cluster=str(Path(cluster).absolute()) if cluster and os.path.isfile(cluster) else cluster,
    )


def _sources(request: Request, aclib: AclibScenario) -> tuple[Sequence[str], Sequence[str]]:
    train, test = request.instances, request.test_instances
    if not train and (path := aclib.path("instance_file")):
        train = (str(path),)
    if not test and request.holdout is None and (path := aclib.path("test_instance_file")):
        test = (str(path),)
    if not train and (request.scenario or request.encoding or test):
        raise InputError("name the training instances with --instances")
    if not train:
        log.info("no --instances: using the bundled %s set", DEMO)
    elif shadowed := [name for name in train if is_set(name) and os.path.exists(name)]:
        log.warning("%s means the bundled set; write ./%s for your own", shadowed[0], shadowed[0])
    return train or (DEMO,), test


def _reading(request: Request, aclib: AclibScenario, feature_file: Path | None) -> Reading:
    wrapped = not request.solver and bool(aclib.algo)
    execdir = aclib.path("execdir") if wrapped else None
    others = [request.out, request.store, request.scenario, feature_file, cache_folder()]
    others += [*request.start_from, *(Path(s) for s in request.solver if _is_solver_file(s))]
    foreign = wrapped or (bool(request.solver) and all(map(_is_solver_file, request.solver)))
    files = [Path(solver).expanduser() for solver in request.solver if _is_solver_file(solver)]
    taken = [SolverFile.read(file).taken for file in files]
    optional = [kind for kind in KINDS if KINDS[kind].on_request]
    return Reading(
        foreign=foreign,
        wrapped=wrapped,
        kind=UNREAD if (UNREAD,) in taken or (foreign and _was_unread(request.out)) else None,
        unasked=tuple(k for k in optional if wrapped or any(k not in kinds for kinds in taken)),
        roots=[execdir or aclib.root, aclib.root] if request.scenario else [],
        ignore=[path for path in others if path],
    )


def _was_unread(folder: Path) -> bool:
    """Then its stored runs are on unread instances, even if acpp has since learnt to read them."""
    try:
        return bool(json.loads((folder / "portfolio.json").read_bytes())["kind"] == UNREAD)
    except (OSError, ValueError, KeyError, TypeError):
        return False


Sides = tuple[tuple[Instance, ...], tuple[Instance, ...]]


def _hold_out(instances: tuple[Instance, ...], share: float) -> Sides:
    """By content alone, so an instance stays on its side whatever else the set holds."""
    limit = math.floor(share * 2**64)
    test = tuple(instance for instance in instances if int(instance.content[:16], 16) < limit)
    train = tuple(instance for instance in instances if int(instance.content[:16], 16) >= limit)
    if not train:
        raise InputError("--holdout leaves nothing to train on: add instances, or give --holdout 0")
    if share and not test:
        log.warning(
            "--holdout %g drew none of the %d instances: there is no test", share, len(train)
        )
    return train, test


def _separate(
    train: tuple[Instance, ...], test: tuple[Instance, ...]
) -> tuple[tuple[Instance, ...], tuple[Instance, ...], tuple[str, ...]]:
    """Training without the test instances, the test instances, and the names that were in both."""

    def identity(instance: Instance) -> tuple[str, str]:
        return instance.content, "" if instance.source else instance.specifics

    tested = set(map(identity, test))
    both = tuple(instance.name for instance in train if identity(instance) in tested)
    if len(both) == len(train):
        known = set(map(identity, train))
        test = tuple(instance for instance in test if identity(instance) not in known)
        outcome = f"the test uses the other {len(test)}" if test else "there is no test"
        log.warning("every training instance is a test instance too: %s", outcome)
    elif both:
        log.warning("%d test instances are left out of training: %s", len(both), some(both))
        train = tuple(instance for instance in train if identity(instance) not in tested)
    return train, test, both
