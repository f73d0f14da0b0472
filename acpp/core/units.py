"""Durations and sizes as people type and read them."""

import math
import re

from acpp.core.errors import InputError

_SECONDS = {"": 1, "ms": 0.001, "s": 1, "m": 60, "min": 60, "h": 3600, "d": 86400}
_BYTES = {"k": 2**10, "m": 2**20, "g": 2**30, "t": 2**40}
_NUMBER = r"(\d+\.?\d*(?:e[+-]?\d+)?|\.\d+)\s*"


def parse_duration(text: str) -> float:
    """Seconds, from `2.5`, `30s`, `5m`, `2h` or `14d`."""
    match = re.fullmatch(_NUMBER + r"(ms|s|min|m|h|d|)", text.strip().lower()[:40])
    seconds = float(match[1]) * _SECONDS[match[2]] if match else 0.0
    if not 0 < seconds < math.inf:
        raise InputError(f"{text!r} is no duration; write 2.5, 30s, 5m or 2h")
    return seconds


def parse_size(text: str) -> int:
    """Bytes, from `500M`, `4G` or `4GiB`. A bare number means MiB, as in AClib."""
    match = re.fullmatch(_NUMBER + r"(?:([kmgt])(?:i?b)?)?", text.strip().lower()[:40])
    size = float(match[1]) * _BYTES[match[2] or "m"] if match else 0.0
    if not 1 <= size < 2**62:
        raise InputError(f"{text!r} is no size; write 500M or 4G")
    return int(size)


def format_duration(seconds: float) -> str:
    if seconds < 10:
        return f"{seconds:.3g}s"
    minutes, rest = divmod(round(seconds), 60)
    if minutes >= 60:
        return f"{minutes // 60}h{minutes % 60:02d}m"
    return f"{minutes}m{rest:02d}s" if minutes else f"{rest}s"


def format_size(size: float) -> str:
    return f"{size / 2**30:.1f} GiB" if size >= 2**30 else f"{size / 2**20:.0f} MiB"
