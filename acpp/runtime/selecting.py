"""Applies a selector that is stored as plain data to the features of one instance."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

Plan = list[list[tuple[int, float]]]
"""For each core, its slots in order: an algorithm's number, and its seconds."""


def select(selector: Mapping[str, Any], features: Sequence[float] | None) -> Plan:
    """`features` follow the names in `selector["features"]`, with NaN for a missing one.

    None stands for a failed extraction.
    """
    return [[(algorithm, seconds) for algorithm, seconds in core] for core in selector["fallback"]]
