"""`state.json`: how far the search in an output folder has come, and under which settings."""

import json
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path

from acpp.core.component import Component, Portfolio, Worths, digest, freeze
from acpp.core.files import write_atomically
from acpp.core.instance import Instance, Problem
from acpp.core.run import Rules
from acpp.core.solver import Solver
from acpp.core.units import format_size
from acpp.files.validation import decoded, record
from acpp.session.request import Request
from acpp.solvers.loading import is_bundled

FORMAT = 1
_NAME = "state.json"


@dataclass(frozen=True)
class State:
    request: Request
    settings: dict[str, str]
    """What must not change when the search resumes, as it would be shown to the user."""
    budget: float
    spent: float = 0.0
    origin: float = 0.0
    """What was spent when this pass over the slots began. A larger budget starts another pass."""
    begun: bool = False
    """The solvers have passed their first runs."""
    stage: str = "starting"
    best: float | None = None
    measure: str = "PAR10"
    """What `best` and `curve` are in."""
    kept: Portfolio = ()
    filled: int = 0
    slots: int | None = None
    """The slots of the final choice, once the strategy is through."""
    chosen: bool = False
    """`kept` is the final choice."""
    bound_sharing: float | None = None
    """The restart threshold that paid, once the search is finished."""
    form: tuple[str, ...] = ()
    """After a final race, the solver of each of the winner's components, sorted."""
    finished: bool = False
    curve: tuple[tuple[float, float], ...] = ()
    clusters: tuple[int, ...] = ()
    notes: tuple[str, ...] = ()
    worths: Worths = field(default_factory=dict)


def binding_settings(
    request: Request,
    solvers: Sequence[Solver],
    problem: Problem,
    train: Sequence[Instance],
    rules: Rules,
) -> dict[str, str]:
    """For `State.settings`. The labels are stored keys: rewording one would disable its check."""
    keys = sorted(instance.key for instance in train)
    settings = {
        "the strategy": request.strategy,
        "--solver": ", ".join(solver.name for solver in solvers),
        "--fix": ", ".join(sorted(request.fix)) or "unset",
        "--k": request.k,
        "--b": request.b,
        "--const": ", ".join(sorted(problem.constants)) or "unset",
        "the training set (--instances, --holdout, --encoding)": (
            f"{len(keys)} instances with hash {digest(keys)[:8]}"
        ),
        "--objective": rules.objective,
        "--cutoff": f"{rules.cutoff:.12g}s",
        "--clock": rules.clock,
        "--par": f"{rules.par:g}",
        "--memory": format_size(request.memory) if request.memory else "unset",
        "--seed": request.seed,
        "--configurator": request.configurator,
        "--normalize": request.normalize,
        "--stop-below": request.stop_below or "unset",
        "--share": "on" if request.share else "off",
        "--proofs": "on" if request.proofs else "off",
    }
    # Bundled solvers change with acpp's releases, which must not shut users out of their folders.
    bundled = {name.lower() for name in request.solver if is_bundled(name)}
    for solver in (solver for solver in solvers if solver.name not in bundled):
        settings[f"the build of {solver.name}"] = f"{solver.version} {solver.build[:8]}".strip()
        settings[f"the space of {solver.name}"] = (
            f"{len(solver.space)} parameters with hash {solver.space.fingerprint[:8]}"
        )
    return {name: str(value) for name, value in settings.items()}


def write_state(folder: Path, state: State) -> None:
    content = {"format": FORMAT, **asdict(replace(state, kept=()))}
    content["kept"] = [
        {
            "solver": c.solver,
            "build": c.build,
            "configuration": c.values,
            "cores": c.cores,
            "origin": c.origin,
        }
        for c in state.kept
    ]
    write_atomically(folder / _NAME, json.dumps(content, indent=1, default=str) + "\n")


def read_state(folder: Path) -> State | None:
    path = folder / _NAME
    if not path.is_file():
        return None
    cause = "is not the state of an acpp search; delete it to search again with the stored runs"
    with record(path, FORMAT, cause) as content:
        state = decoded(State, {**content, "kept": ()})
        kept = (
            Component(
                c["solver"],
                c["build"],
                freeze(c["configuration"]),
                cores=c["cores"],
                origin=c.get("origin", ""),
            )
            for c in content["kept"]
        )
        return replace(state, kept=tuple(kept))
