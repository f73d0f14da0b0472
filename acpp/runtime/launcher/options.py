"""The launcher's command line. `argparse` alone would take longer to import than a small race."""

from __future__ import annotations

import os

from ..process.jobs import INFINITY
from ..text import Refusal

HELP = """\
usage: {name} [OPTION]... [INSTANCE]...

{summary}
Reads stdin if INSTANCE is missing or -. It may be packed with gzip, bzip2 or xz.
An ASP or MiniZinc instance may consist of several files.

  --const NAME=VALUE   set a constant or a MiniZinc parameter, also one that it carries
  --timeout DURATION   give up after this much wall clock: 2.5, 30s, 5m, 2h
  --memory SIZE        for all components together: 500M, 4G
  --cores N            use no more than N cores, for the best components
  --share-bounds DURATION|off
                       when optimising, restart a component with the best bound once it is
                       behind and has been silent for so long [{sharing}]; off passes no bounds on
  --solution FILE      also write the best solution there; without one, the file is empty
  --proof FILE         write the DRAT proof of "unsatisfiable" there; else the file is empty
  --no-check           print a model without checking it against the instance
  --show               print how the components differ from their defaults, and run nothing
  --log DIR            log every instance, and keep slow and unsolved ones [$ACPP_LOG]
  --log-slow DURATION  what counts as slow [10s]
  --log-limit SIZE     the most that kept instances take; the oldest go first [1G]
  --help               print this

Exit codes: 10 satisfiable, 20 unsatisfiable, 30 optimum, 40 unbounded, 0 unknown, 1 error.
To use a program from another place, set {variables}.
"""
DESCRIPTOR_PATHS = ("/dev/fd/", "/dev/std", "/proc/self/")
"""A path that starts so means another file in every process."""
STAND_IN = "--stand-in"
"""As the first argument, it is followed by another program's name and arguments."""

_SECONDS = {"": 1, "ms": 0.001, "s": 1, "m": 60, "min": 60, "h": 3600, "d": 86400}
_POWERS = {"k": 10, "m": 20, "g": 30, "t": 40}
_BYTES = {unit + end: 2**power for unit, power in _POWERS.items() for end in ("", "b", "ib")}


def duration(text: str) -> float:
    """Seconds, from `2.5`, `30s`, `5m`, `2h` or `14d`."""
    seconds = _quantity(text, _SECONDS)
    if not 0 < seconds < INFINITY:
        raise ValueError(f"{text!r} is no duration; write 2.5, 30s, 5m or 2h")
    return seconds


def size(text: str) -> int:
    """Bytes, from `500M`, `4G` or `4GiB`. A bare number means MiB, as in AClib."""
    count = _quantity(text, {"": 2**20, **_BYTES})
    if not 1 <= count < 2**62:
        raise ValueError(f"{text!r} is no size; write 500M or 4G")
    return int(count)


def _quantity(text: str, units: dict[str, float]) -> float:
    text = text.strip().lower()
    number = text.rstrip("abcdefghijklmnopqrstuvwxyz")
    try:
        return float(number) * units[text[len(number) :]]
    except (ValueError, KeyError):
        return 0.0


def _count(text: str) -> int:
    if not (text.isdecimal() and len(text) < 10 and int(text)):
        raise ValueError(f"{text!r} is no whole number above 0")
    return int(text)


def writable(text: str) -> str:
    """Better to fail now than after the race."""
    path = os.path.realpath(text)
    folder, special = os.path.dirname(path), os.path.exists(text) and not os.path.isfile(text)
    if not text or special or not (os.path.isdir(folder) and os.access(folder, os.W_OK)):
        raise ValueError(f"cannot write a file {text!r}")
    return path


def proof_file(text: str) -> str:
    """Given two formulas by mistake, it must not overwrite the second."""
    if text == "-" or text.lower().endswith(_NO_PROOFS):
        raise ValueError(f"{text!r} is no name for an unpacked proof")
    return writable(text)


def _constant(text: str) -> str:
    if not all(map(str.strip, text.partition("="))):
        raise ValueError(f"write NAME=VALUE, not {text!r}")
    return text


_NO_PROOFS = (".cnf", ".dimacs", ".gz", ".bz2", ".xz", ".lzma", ".7z")
_SWITCHES = {"--no-check": "no_check", "--show": "show", "--help": "help", "-h": "help"}
_READERS = {
    "--timeout": duration,
    "--memory": size,
    "--cores": _count,
    "--share-bounds": lambda text: None if text == "off" else duration(text),
    "--const": _constant,
    "--solution": writable,
    "--proof": proof_file,
    "--log": str,
    "--log-slow": duration,
    "--log-limit": size,
}


class CommandLine:
    timeout = memory = cores = INFINITY
    no_check = show = help = text_proof = False
    adds_encodings = True
    """And the constants that the launcher carries. A stand-in solves just what it is given."""
    solution = proof = const = ""
    log_slow = 10.0
    log_limit = 2**30

    def __init__(self, arguments: list[str], sharing: float | None = None) -> None:
        self.share_bounds: float | None = INFINITY if sharing is None else sharing
        """The restart threshold. With None, not even a later slot gets a bound."""
        self.log = os.environ.get("ACPP_LOG", "")
        self.constants: list[str] = []
        instances = []
        rest = iter(arguments)
        for argument in rest:
            flag, given, value = argument.partition("=")
            if argument == "--":
                instances += list(rest)
            elif argument in _SWITCHES:
                setattr(self, _SWITCHES[argument], True)
            elif flag in _READERS:
                self._set(flag, value if given else next(rest, None))
                self.constants += [self.const] * (flag == "--const")
            elif argument.startswith("-") and argument != "-":
                raise Refusal(f"unknown option {argument}; try --help")
            else:
                instances.append(argument)
        self.instance, *self.further = instances or ["-"]
        for flag, path in (("--solution", self.solution), ("--proof", self.proof)):
            if path and path in map(os.path.realpath, instances):
                raise Refusal(f"{flag} would overwrite the instance")
        if self.proof and self.proof == self.solution:
            raise Refusal("--proof and --solution name the same file")

    def _set(self, flag: str, value: str | None) -> None:
        if value is None:
            raise Refusal(f"{flag} needs a value")
        try:
            setattr(self, flag[2:].replace("-", "_"), _READERS[flag](value))  # type: ignore[operator]
        except ValueError as error:
            raise Refusal(f"{flag}: {error}") from None
