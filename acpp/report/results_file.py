"""results.json: the fields of `Results` under their own names, with null for "unsolved"."""

import json
from dataclasses import asdict
from math import inf, isfinite
from pathlib import Path
from typing import Any

from acpp.core.errors import InputError
from acpp.core.files import write_atomically
from acpp.core.units import with_nulls
from acpp.files.validation import decoded, record
from acpp.objectives.table import OBJECTIVES, objective_of
from acpp.report.grades import TESTED
from acpp.report.results import Results, Side

FORMAT = 1
NAME = "results.json"
_LIMIT = 256 * 2**20


def save_results(folder: Path, results: Results) -> None:
    document = {"format": FORMAT, **with_nulls(asdict(results))}
    write_atomically(folder / NAME, json.dumps(document, allow_nan=False) + "\n")


def read_results(folder: Path) -> Results:
    path = folder / NAME
    if not path.exists():
        raise InputError(f"has no {NAME}; name the --out folder of a search that has ended", folder)
    cause = "is damaged; repeat the search's command to write it again"
    with record(path, FORMAT, cause, _LIMIT) as document:
        results = decoded(Results, _with_infinities(document))
        if not _consistent(results):
            raise ValueError
        return results


def _with_infinities(value: Any, key: str = "") -> Any:
    """Undoes `with_nulls`. Raises `ValueError` for a number that no search can have made."""
    if isinstance(value, dict):
        return {name: _with_infinities(item, name) for name, item in value.items()}
    if isinstance(value, list):
        return [_with_infinities(item, key) for item in value]
    if value is None:
        return inf if key in ("upper", "lower") else None
    if key in ("upper", "lower", "cutoff", "par") and not 0 <= value < 1e18:
        raise ValueError(value)
    if (key == "curves" or isinstance(value, float)) and not isfinite(value):
        raise ValueError(value)
    return value


def _consistent(results: Results) -> bool:
    def whole(side: Side) -> bool:
        times = (*side.components, *side.baselines.values(), *filter(None, [side.launcher]))
        columns = [side.answers, *(bound for t in times for bound in (t.upper, t.lower))]
        return (
            {len(column) for column in columns} == {len(side.names)} != {0}
            and {len(t.curves) for t in times} == {len(side.names) * optimising}
            and all(cost for t in times for curve in t.curves for _, cost in curve)
            and len(side.clusters) in (0, len(side.names))
            and len(side.components) == len(results.components) > 0
            and side.baselines.keys() >= results.train.baselines.keys() >= {"default"}
        )

    optimising = any(times.curves for times in results.train.components)
    measures = {"timeouts", "par10", "par1", f"par{results.rules.par:g}", *TESTED * optimising}
    return (
        results.rules.cutoff > 0
        and results.rules.objective in OBJECTIVES
        and (optimising or not objective_of(results.rules).uses_curves)
        and all(map(whole, results.sides.values()))
        and all(tests.keys() >= measures for tests in results.p_values.values())
        and results.p_values.keys() <= (results.test or results.train).baselines.keys()
    )
