"""Instance features: the user's table, or else extracted within a time limit and cached."""

import json
import logging
import math
import os
import statistics
import sys
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass, field
from functools import partial
from importlib.metadata import version
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from acpp.core.instance import Instance, KindName
from acpp.features.feature_table import table_features
from acpp.files import cache
from acpp.files.names import some
from acpp.runtime.kinds import KINDS
from acpp.runtime.process.guardian import Guardian, GuardianLost
from acpp.runtime.process.jobs import Job

log = logging.getLogger(__name__)

Mapper = Callable[
    [Callable[[Sequence[str], float], Any], Sequence[Sequence[str]], float], Iterable[Any]
]
"""Like `Pool.map`."""
Extracted = tuple[dict[str, float], float]
"""The values by name, and their cost in seconds."""

MEMORY_LIMIT = 8 * 2**30
_BATCH = 16
"""Instances that share the start of an interpreter."""
_LARGEST = 1e30
"""Forests compute in single precision."""


@dataclass(frozen=True)
class Features:
    names: tuple[str, ...] = ()
    rows: Mapping[str, tuple[float, ...]] = field(default_factory=dict)
    """For every instance, by key; NaN is missing."""
    failed: tuple[str, ...] = ()
    """The keys of the instances that have no values."""
    seconds: Mapping[str, float] = field(default_factory=dict, compare=False)
    """The CPU time that extraction takes for each instance alone; empty for a user's table."""

    def complete(self) -> Mapping[str, tuple[float, ...]]:
        """Finite rows, with a column's median where a value is missing; empty if all are."""
        columns = []
        for column in zip(*self.rows.values(), strict=True):
            if known := [value for value in column if math.isfinite(value)]:
                middle = statistics.median_low(known)
                filled = (value if math.isfinite(value) else middle for value in column)
                columns.append([max(-_LARGEST, min(_LARGEST, value)) for value in filled])
        return dict(zip(self.rows, zip(*columns, strict=True), strict=True)) if columns else {}


def _in_turn(
    function: Callable[[Sequence[str], float], Any],
    batches: Sequence[Sequence[str]],
    seconds: float,
) -> Iterable[Any]:
    end = time.monotonic() + seconds
    return [function(batch, end - time.monotonic()) for batch in batches]


def instance_features(
    instances: Sequence[Instance],
    kind: KindName,
    feature_file: Path | None,
    seconds: float,
    mapper: Mapper = _in_turn,
) -> Features:
    found: Mapping[str, Sequence[float]]
    costs: dict[str, float] = {}
    if feature_file:
        names, found = table_features(feature_file, instances) if instances else ((), {})
        why = f"no row in {feature_file}"
    elif KINDS[kind].extractor:
        extracted = _extracted(instances, kind, seconds, mapper)
        values = {key: row for key, (row, _) in extracted.items()}
        costs = {key: cost for key, (_, cost) in extracted.items()}
        names = tuple(next(iter(values.values()), ()))
        found = {key: [row.get(name, math.nan) for name in names] for key, row in values.items()}
        why = "extraction failed or ran out of time"
    else:
        return Features()
    if failed := [instance for instance in instances if instance.key not in found]:
        listed = some([instance.name for instance in failed])
        log.warning("no features for %d of the instances (%s): %s", len(failed), why, listed)
    missing = (math.nan,) * len(names)
    rows = {instance.key: tuple(found.get(instance.key, missing)) for instance in instances}
    return Features(names, rows, tuple(instance.key for instance in failed), costs)


def _extracted(
    instances: Sequence[Instance], kind: KindName, seconds: float, mapper: Mapper
) -> dict[str, Extracted]:
    """Failures are not cached: a busy machine or a short limit may have been the cause."""
    library = version(KINDS[kind].extractor_package)
    entries = {i.path: cache.entry("features", library, kind, i.key) for i in instances}
    known = {path: row for path, entry in entries.items() if (row := cache.recall(entry))}
    # Small files first, so that a short limit costs the fewest instances.
    left = sorted(entries.keys() - known.keys(), key=lambda path: (_size(path), path))
    size = max(_BATCH, len(left) // 256)
    each = seconds / min(4, len(left) or 1)  # no one instance takes the time of all others
    batches = [left[i : i + size] for i in range(0, len(left), size)]
    results = mapper(partial(_run_batch, kind, each), batches, seconds) if batches else ()
    for batch, rows in zip(batches, results, strict=True):
        for path, row in zip(batch, rows or (), strict=False):
            if row:
                cache.remember(entries[path], row)
                known[path] = row
    return {instance.key: known[instance.path] for instance in instances if instance.path in known}


def _size(path: str) -> int:
    return os.path.getsize(path) if os.path.exists(path) else 0


def _run_batch(
    kind: KindName, each: float, paths: Sequence[str], seconds: float
) -> list[Extracted | None]:
    if seconds <= 0:
        return []
    with TemporaryDirectory(prefix="acpp-") as folder:
        task, output = Path(folder, "task"), Path(folder, "output")
        task.write_text(json.dumps([kind, paths, min(each, 1e6), str(output)]))
        output.touch()
        command = [sys.executable, "-P", "-m", "acpp.features.extractor", str(task)]
        with suppress(GuardianLost), closing(Guardian()) as guardian:
            guardian.start(Job(command, os.devnull, os.devnull, wall=seconds, memory=MEMORY_LIMIT))
            guardian.wait()
        rows = {}
        for line in output.read_text().splitlines():
            with suppress(ValueError):  # cut off by a kill
                path, row, cost = json.loads(line)
                rows[path] = row, cost
        return list(map(rows.get, paths))
