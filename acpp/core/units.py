"""Durations, sizes and shares as people type and read them."""

import math
from typing import Any

from acpp.core.errors import InputError
from acpp.runtime.launcher import options


def parse_duration(text: str) -> float:
    try:
        return options.duration(text)
    except ValueError as error:
        raise InputError(str(error)) from None


def parse_size(text: str) -> int:
    try:
        return options.size(text)
    except ValueError as error:
        raise InputError(str(error)) from None


def format_duration(seconds: float) -> str:
    if seconds < 10:
        return f"{seconds:.3g}s"
    minutes, rest = divmod(round(seconds), 60)
    if minutes >= 60:
        return f"{minutes // 60}h{minutes % 60:02d}m"
    return f"{minutes}m{rest:02d}s" if minutes else f"{rest}s"


def format_size(size: float) -> str:
    return f"{size / 2**30:.1f} GiB" if size >= 2**30 else f"{size / 2**20:.0f} MiB"


def as_fraction(text: str) -> float:
    """The number in `0.25` or `25%`, or NaN if there is none."""
    try:
        return float(text[:-1]) / 100 if text.endswith("%") else float(text)
    except ValueError:
        return math.nan


def with_nulls(value: Any) -> Any:
    """JSON has no NaN or infinity: they become null."""
    if isinstance(value, dict):
        return {key: with_nulls(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [with_nulls(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
