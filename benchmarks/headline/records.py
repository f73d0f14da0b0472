"""Found portfolios, kept as files that any machine can score."""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from acpp.core.component import Portfolio, digest
from acpp.core.files import write_atomically
from acpp.core.solver import solver_of, starts_of
from acpp.files.text import read_json
from benchmarks.headline.methods import CUTOFF, WORKERS, Cell

_LEAST_BUSY = 0.6
"""A search whose solver had less of the time may have met a loaded machine."""


@dataclass(frozen=True)
class Records:
    folder: Path

    def path(self, cell: Cell) -> Path:
        return self.folder / cell.set.name / f"{cell.name}.json"

    def changes(self, cell: Cell) -> list[str]:
        """The conditions that differ today. With any, the record is stale."""
        made = read_json(self.path(cell))["conditions"]
        return [key for key, value in conditions(cell).items() if made.get(key) != value]

    def made(self, cell: Cell) -> dict:
        return read_json(self.path(cell))["made"]

    def busy(self, cell: Cell) -> float:
        """The share of the workers' budget that went to the solver."""
        return self.made(cell)["solver_seconds"] / (WORKERS * cell.seconds) if cell.seconds else 1

    def doubts(self, cell: Cell, cpu_model: str) -> Iterator[str]:
        """Why its budget may have bought more or less than that of a search made here."""
        if (busy := self.busy(cell)) < _LEAST_BUSY:
            yield f"In the search for {cell.name}, the solver had only {busy:.0%} of the time."
        if (there := self.made(cell)["cpu_model"]) != cpu_model:
            yield f"{cell.name} was searched for on another processor: {there}."

    def write(self, cell: Cell, portfolio: Portfolio, spent: dict) -> None:
        head = {"conditions": conditions(cell), "made": spent}
        lines = "".join(f' "{key}": {json.dumps(value)},\n' for key, value in head.items())
        members = ",\n  ".join(
            json.dumps(
                [c.solver, c.cores, solver_of(cell.set.solvers, c).space.changes(c.configuration)]
            )
            for c in portfolio
        )
        self.path(cell).parent.mkdir(parents=True, exist_ok=True)
        write_atomically(self.path(cell), f'{{\n{lines} "components": [\n  {members}\n ]\n}}\n')

    def read(self, cell: Cell) -> Portfolio:
        solvers = {solver.name: solver for solver in cell.set.solvers}
        return tuple(
            solvers[name].component(solvers[name].space.complete(changes), cores)
            for name, cores, changes in read_json(self.path(cell))["components"]
        )


def conditions(cell: Cell) -> dict[str, object]:
    solvers = cell.set.solvers
    starts = [digest(start.configuration) for start in starts_of(solvers)]
    return {
        "solvers": [solver.version for solver in solvers],
        "spaces": digest([(s.space.fingerprint, s.options.identity(s.space)) for s in solvers]),
        "starts": digest(sorted(starts) if cell.seconds else starts),  # a search tries them all
        "instances": digest([file.name for file in cell.set.side("train")]),
        "cutoff": CUTOFF,
        "workers": WORKERS,
        "budget": cell.seconds,
        "arguments": cell.method.arguments,
    }
