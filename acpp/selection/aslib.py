"""ASlib scenarios, read into a performance table and written from one."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import yaml

from acpp.core.errors import AcppError, InputError
from acpp.core.files import write_atomically
from acpp.core.wording import quoted, suggestion
from acpp.files.arff import Arff, ArffRow, arff_text, read_arff
from acpp.files.documents import yaml_document
from acpp.files.text import TOML_LIMIT, read_text
from acpp.selection.performance import FeatureTable, Floats, Ints, Performance
from acpp.selection.validation import assigned_folds

_DESCRIPTION = "description.txt"
_RUNS = "algorithm_runs.arff"
_MARK = "# Exported by acpp. The next export to this folder replaces it.\n"
_LONGEST = 10**9
_RUN_STATUSES = ("ok", "timeout", "memout", "not_applicable", "crash", "other")
_STEP_STATUSES = ("ok", "timeout", "memout", "presolved", "crash", "unknown", "other")


@dataclass(frozen=True)
class _Description:
    measure: str
    cutoff: float
    feature_cutoff: float
    features: Sequence[str]
    steps: Sequence[str]
    """The default steps, and those that they require."""


def is_scenario(path: Path) -> bool:
    return (path / _DESCRIPTION).is_file() or (path / _RUNS).is_file()


def replaceable(folder: Path) -> bool:
    """Is it empty, or an export? Any other scenario there may be someone's only copy."""
    description = folder / _DESCRIPTION
    if description.is_file():
        return read_text(description, TOML_LIMIT).startswith(_MARK)
    return folder.is_dir() and not any(folder.iterdir())


def read_scenario(folder: Path) -> Performance:
    """The runtimes, the features of the default steps, and the first cross-validation's folds."""
    description = _description(folder / _DESCRIPTION)
    instances, algorithms, times = _runs(read_arff(folder / _RUNS), description)
    features = _features(folder, description, instances) if description.features else None
    folds = _folds(read_arff(cv), instances) if (cv := folder / "cv.arff").exists() else None
    return Performance(instances, algorithms, description.cutoff, times, features, folds=folds)


def _description(path: Path) -> _Description:
    document = yaml_document(read_text(path, TOML_LIMIT), path)
    data = document.data
    if not isinstance(data, dict):
        raise InputError("is no ASlib description: expected lines such as `key: value`", path)
    measures = zip(
        _words(data, "performance_measures"), _words(data, "performance_type"), strict=False
    )
    timed = [name for name, kind in measures if kind.lower() == "runtime"]
    if not timed:
        raise InputError("no measure has the performance_type runtime, which acpp needs", path)
    if not (cutoff := _seconds(data.get("algorithm_cutoff_time"))):
        found = quoted(data.get("algorithm_cutoff_time"))
        wanted = f"a positive number up to {_LONGEST:,}"
        raise InputError(f"algorithm_cutoff_time must be {wanted}, not {found}", path)
    known = data.get("feature_steps")
    known = known if isinstance(known, dict) else {}
    steps = list(dict.fromkeys(_words(data, "default_steps") or known))
    features: list[str] = []
    for step in steps:  # the list grows
        if step not in known:
            raise InputError(f"unknown feature step {quoted(step)}{suggestion(step, known)}", path)
        entry = known[step] if isinstance(known[step], dict) else {"provides": known[step]}
        features += _words(entry, "provides")
        steps += [needed for needed in _words(entry, "requires") if needed not in steps]
    feature_cutoff = _seconds(data.get("features_cutoff_time"))
    return _Description(timed[0], cutoff, feature_cutoff, list(dict.fromkeys(features)), steps)


def _words(data: Mapping[str, Any], key: str) -> list[str]:
    items = value if isinstance(value := data.get(key), list) else [value]
    return [str(item) for item in items if item not in (None, "?")]


def _seconds(value: Any) -> float:
    """Zero if unset."""
    try:
        return float(value) if value is not True and 0 < float(value) <= _LONGEST else 0.0
    except (TypeError, ValueError, OverflowError):
        return 0.0


def _runs(runs: Arff, description: _Description) -> tuple[tuple[str, ...], tuple[str, ...], Floats]:
    """Of repeated runs the median counts. Only `ok` is solved, whatever the time says."""
    instance, algorithm, measure, status = map(
        runs.column, ("instance_id", "algorithm", description.measure, "runstatus")
    )
    found: dict[tuple[str, str], list[float]] = {}
    for row in runs.rows:
        time = row.number(measure)
        if _status(row, status, _RUN_STATUSES) != "ok" or time > description.cutoff:
            time = math.inf
        elif not time >= 0:
            raise row.error(f"a run that is ok needs a time, not {quoted(row.cells[measure])}")
        found.setdefault((row.cells[instance], row.cells[algorithm]), []).append(time)
    if not found:
        raise InputError("holds no runs", runs.file)
    instances, algorithms = (tuple(sorted(set(names))) for names in zip(*found, strict=True))
    times = []
    for name in instances:
        for other in algorithms:
            if not (repeats := found.get((name, other))):
                raise InputError(f"has no run of {quoted(other)} on {quoted(name)}", runs.file)
            times.append(sorted(repeats)[len(repeats) // 2])
    return instances, algorithms, np.reshape(times, (len(instances), -1))


def _status(row: ArffRow, column: int, known: Sequence[str]) -> str:
    status = row.cells[column].lower()
    if status not in known and status != "?":
        raise row.error(f"unknown status {quoted(status)}{suggestion(status, known)}")
    return status


def _first_rows(table: Arff, instances: Sequence[str]) -> list[ArffRow]:
    """Each instance's first repetition."""
    instance, repetition = table.column("instance_id"), table.column("repetition")
    ordered = sorted(table.rows, key=lambda row: row.number(repetition))
    rows = {row.cells[instance]: row for row in reversed(ordered)}
    for name in instances:
        if name not in rows:
            raise InputError(f"has no row for the instance {quoted(name)}", table.file)
    return [rows[name] for name in instances]


def _numbers(table: Arff, names: Iterable[str], instances: Sequence[str]) -> Floats:
    columns = [table.column(name) for name in names]
    values = np.array([[row.number(c) for c in columns] for row in _first_rows(table, instances)])
    return np.where(np.isfinite(values), values, np.nan)


def _features(folder: Path, description: _Description, instances: Sequence[str]) -> FeatureTable:
    values = _numbers(read_arff(folder / "feature_values.arff"), description.features, instances)
    statuses = np.full((len(instances), len(description.steps)), "ok")
    if (path := folder / "feature_runstatus.arff").exists():
        table = read_arff(path)
        columns = [table.column(step) for step in description.steps]
        rows = _first_rows(table, instances)
        statuses = np.array([[_status(row, c, _STEP_STATUSES) for c in columns] for row in rows])
    costs = np.zeros(statuses.shape)
    if (path := folder / "feature_costs.arff").exists():
        costs = _numbers(read_arff(path), description.steps, instances)
        # A step without a cost did not run, unless it ran out of time.
        unknown = np.where(statuses == "timeout", description.feature_cutoff, 0)
        costs = np.where(costs >= 0, costs, unknown)
    presolved = np.asarray((statuses == "presolved").any(axis=1))
    return FeatureTable(tuple(description.features), values, costs.sum(axis=1), presolved)


def _folds(table: Arff, instances: Sequence[str]) -> Ints:
    column, rows = table.column("fold"), _first_rows(table, instances)
    for row in rows:
        if not row.number(column).is_integer() or not 0 <= row.number(column) < 2**31:
            raise row.error(f"a fold must be a whole number, not {quoted(row.cells[column])}")
    return np.array([row.number(column) for row in rows], dtype=np.intp)


def write_scenario(table: Performance, folder: Path, name: str) -> None:
    """The features are one step. Where quality counts, the final score is a second measure."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise AcppError(f"{folder}: cannot write: {error.strerror}") from error

    def write(stem: str, kinds: Mapping[str, str], rows: Iterable[Sequence[Any]]) -> None:
        attributes = {"instance_id": "STRING", "repetition": "NUMERIC", **kinds}
        text = arff_text(f"{stem}_{name}", attributes, ((row[0], 1, *row[1:]) for row in rows))
        write_atomically(folder / f"{stem}.arff", text)

    measures = {"runtime": table.par(1)} | ({"score": table.scores} if table.merits else {})
    # First, so that an export that is cut short can be replaced.
    write_atomically(folder / _DESCRIPTION, _description_text(table, name, list(measures)))
    kinds = {"algorithm": "STRING"} | dict.fromkeys(measures, "NUMERIC")
    statuses = np.where(table.times <= table.cutoff, "ok", "timeout")
    runs = (
        (instance, algorithm, *(values[row, column] for values in [*measures.values(), statuses]))
        for row, instance in enumerate(table.instances)
        for column, algorithm in enumerate(table.algorithms)
    )
    write("algorithm_runs", kinds | {"runstatus": _nominal(_RUN_STATUSES)}, runs)
    folds = assigned_folds(table)
    write("cv", {"fold": "NUMERIC"}, zip(table.instances, folds, strict=True))
    if features := table.features:
        failed = np.isnan(features.values).all(axis=1)
        steps = np.where(features.presolved, "presolved", np.where(failed, "crash", "ok"))
        for stem, columns, values in (
            ("feature_values", dict.fromkeys(features.names, "NUMERIC"), features.values.T),
            ("feature_costs", {"all": "NUMERIC"}, [features.costs]),
            ("feature_runstatus", {"all": _nominal(_STEP_STATUSES)}, [steps]),
        ):
            write(stem, columns, zip(table.instances, *values, strict=True))


def _nominal(values: Iterable[str]) -> str:
    return f"{{{', '.join(values)}}}"


def _description_text(table: Performance, name: str, measures: Sequence[str]) -> str:
    features = table.features.names if table.features else ()
    steps = {"all": {"provides": list(features)}} if features else {}
    description = {
        "scenario_id": name,
        "performance_measures": measures,
        "maximize": [measure != "runtime" for measure in measures],
        "performance_type": ["runtime", "solution_quality"][: len(measures)],
        "algorithm_cutoff_time": float(table.cutoff),
        "algorithm_cutoff_memory": "?",
        "features_cutoff_time": "?",
        "features_cutoff_memory": "?",
        "features_deterministic": list(features),
        "features_stochastic": [],
        "number_of_feature_steps": len(steps),
        "default_steps": list(steps),
        "feature_steps": steps,
        "metainfo_algorithms": {
            algorithm: {"configuration": "", "deterministic": True}
            for algorithm in table.algorithms
        },
    }
    return _MARK + yaml.safe_dump(description, sort_keys=False, allow_unicode=True)
