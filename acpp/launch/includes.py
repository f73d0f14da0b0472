"""Making an ASP encoding self-contained, so that a launcher can carry it."""

import re
from pathlib import Path

from acpp.core.errors import InputError
from acpp.runtime.inputs import BadInput, clean, open_instance

_DEPTH_LIMIT = 100
_STRING = r'"((?:[^"\\\n]|\\.)*)"'
# Comments, scripts and strings are matched too, so that an #include inside one is passed over.
_TOKEN = re.compile(
    rf"#include\s*{_STRING}\s*\.|%\*.*?(?:\*%|\Z)|%[^\n]*|#script\b.*?(?:#end|\Z)|{_STRING}",
    re.DOTALL,
)


def inline_includes(files: tuple[Path, ...]) -> list[bytes]:
    """The text of each file with its `#include`s replaced. As in gringo, a file counts once."""
    unique = {file.resolve(): file for file in files}
    seen = set(unique)
    return [_inline(file, seen, 0).encode(errors="surrogateescape") for file in unique.values()]


def _inline(file: Path, seen: set[Path], depth: int) -> str:
    try:
        with open_instance(file) as source:
            text = b"".join(clean(source, "lp")[1]).decode(errors="surrogateescape")
    except BadInput as error:
        raise InputError(error.cause, file, error.line) from error

    def replace(match: re.Match[str]) -> str:
        if match[1] is None:
            return match[0]
        name = re.sub(r"\\(.)", r"\1", match[1])
        line = text.count("\n", 0, match.start()) + 1
        included = next((path for path in (file.parent / name, Path(name)) if path.is_file()), None)
        if included is None:
            raise InputError(f"cannot find the included file {name}", file, line)
        if depth >= _DEPTH_LIMIT:
            raise InputError(f"#include is nested past the limit of {_DEPTH_LIMIT}", file, line)
        if included.resolve() in seen:
            return ""
        seen.add(included.resolve())
        return f"{_inline(included, seen, depth + 1)}#program base.\n"

    return _TOKEN.sub(replace, text)
