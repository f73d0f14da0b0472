"""Users' own words inside error messages."""

import reprlib
from collections.abc import Collection
from difflib import get_close_matches

_SHORT = reprlib.Repr()
_SHORT.maxstring = _SHORT.maxother = 80
_SHORT.maxlevel = 2


def quoted(value: object) -> str:
    """A value on one short line, without control characters."""
    try:
        return _SHORT.repr(value)
    except ValueError:  # Python refuses to print such integers
        return "a huge number"


def suggestion(word: str, known: Collection[str]) -> str:
    """The end of a message about an unknown word: the nearest known one, or all if they are few."""
    by_lower = {name.lower(): name for name in sorted(known)}
    if nearest := get_close_matches(word[:80].lower(), by_lower, n=1):
        return f"; did you mean {quoted(by_lower[nearest[0]])}?"
    return f"; known are {', '.join(sorted(known))}" if 0 < len(known) <= 12 else ""
