"""Found portfolios, kept as files that any machine can score."""

import json
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path

from acpp.core.component import Portfolio, digest
from acpp.core.errors import InputError
from acpp.core.files import write_atomically
from acpp.core.solver import Solver
from acpp.files.text import read_json
from acpp.solvers.portfolio import FORMAT, Lineup, conform
from benchmarks.headline.methods import CUTOFF, WORKERS, Cell, starts

_LEAST_BUSY = 0.6
"""A search whose solver had less of the time may have met a loaded machine."""


@dataclass(frozen=True)
class Records:
    folder: Path

    def path(self, cell: Cell) -> Path:
        return self.folder / cell.set.name / f"{cell.name}.json"

    def changes(self, cell: Cell, solver: Solver) -> list[str]:
        """The conditions that differ today. With any, the record is stale."""
        made = read_json(self.path(cell))["conditions"]
        return [key for key, value in conditions(cell, solver).items() if made.get(key) != value]

    def busy(self, cell: Cell) -> float:
        """The share of the workers' budget that went to the solver."""
        return read_json(self.path(cell))["made"]["solver_seconds"] / (WORKERS * cell.seconds)

    def doubts(self, cell: Cell, cpu_model: str) -> Iterator[str]:
        """Why its budget may have bought more or less than that of a search made here."""
        if (busy := self.busy(cell)) < _LEAST_BUSY:
            yield f"In the search for {cell.name}, the solver had only {busy:.0%} of the time."
        if (there := read_json(self.path(cell))["made"]["cpu_model"]) != cpu_model:
            yield f"{cell.name} was searched for on another processor: {there}."

    def write(self, cell: Cell, solver: Solver, portfolio: Portfolio, spent: dict) -> None:
        head = {
            "format": FORMAT,
            "conditions": conditions(cell, solver),
            "made": {"date": date.today().isoformat(), **spent},
        }
        lines = "".join(f' "{key}": {json.dumps(value)},\n' for key, value in head.items())
        members = ",\n  ".join(
            json.dumps({"solver": c.solver, "configuration": c.values}, separators=(",", ":"))
            for c in portfolio
        )
        self.path(cell).parent.mkdir(parents=True, exist_ok=True)
        write_atomically(self.path(cell), f'{{\n{lines} "components": [\n  {members}\n ]\n}}\n')


def conditions(cell: Cell, solver: Solver) -> dict[str, object]:
    return {
        "solver": solver.version,
        "space": digest(solver.space.fingerprint, solver.options.identity(solver.space)),
        "starts": digest([start.configuration for start in starts(solver)]),
        "instances": digest([file.name for file in cell.set.train]),
        "cutoff": CUTOFF,
        "workers": WORKERS,
        "budget": cell.seconds,
        "flags": " ".join(map(str, cell.method.flags)),
    }


def read_components(path: Path, solver: Solver) -> Portfolio:
    """Of a record or of any portfolio.json, on today's build."""
    saved = Lineup.of(read_json(path), path).components
    if any((c.solver, c.cores) != (solver.name, 1) for c in saved):
        raise InputError(f"only portfolios of sequential {solver.name}s can be scored here", path)
    return tuple(
        replace(c, build=solver.build, configuration=conform(c.configuration, solver, path))
        for c in saved
    )
