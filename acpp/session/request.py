"""What the user asks for: the flags of a search, as one value."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any, Literal, get_args

from acpp.core.errors import InputError
from acpp.core.run import Clock
from acpp.core.settings import Normalisation
from acpp.core.units import as_fraction, parse_duration, parse_size

WrapperCall = Literal["classic", "aclib2"]


@dataclass(frozen=True)
class Flag:
    """All that the command line, job files and the checks know of a field of `Request`."""

    metavar: str | None = None
    help: str = ""
    parse: Callable[[str], object] = str
    within: tuple[float, float] | None = None
    choices: Sequence[str] = ()
    repeatable: bool = False


def parse_number(text: str) -> float:
    if not math.isfinite(value := as_fraction(text)):
        raise InputError(f"{text!r} is no number")
    return value


def _parse_budget(text: str) -> float:
    return 0.0 if text.strip() in ("0", "0.0", "0s") else parse_duration(text)


_PARSERS: dict[str, Callable[[str], object]] = {
    "N": int,
    "DURATION": parse_duration,
    "SIZE": parse_size,
    **dict.fromkeys(("FILE", "DIR"), Path),
    **dict.fromkeys(("SHARE", "GAIN", "FACTOR"), parse_number),
}
_SECONDS = (0.001, 365 * 86400)


def _flag(
    default: Any,
    metavar: str,
    text: str,
    within: tuple[float, float] | None = None,
    parse: Callable[[str], object] | None = None,
) -> Any:
    flag = Flag(
        metavar, text, parse or _PARSERS.get(metavar, str), within, repeatable=default == ()
    )
    return field(default=default, metadata={Flag: flag})


def _choice(default: str | None, choices: Sequence[str], text: str) -> Any:
    return field(default=default, metadata={Flag: Flag(help=text, choices=choices)})


@dataclass(frozen=True, kw_only=True)
class Request:
    """Fields are spelt like the flags. `None` means the default.

    A path, a duration or a size may be given as text, and one value may stand for a tuple of it.
    """

    strategy: str = _choice("parhydra", (), "Each is a command.")
    b: int | None = _flag(
        None,
        "N",
        "Components that each parHydra step adds. [2; 1 for k = 2 or --stop-below]",
        (1, 1024),
    )
    stop_below: float | None = _flag(
        None, "GAIN", "Stop when a step gains less than this share.", (0, 1)
    )
    normalize: Normalisation = _choice(
        "none", get_args(Normalisation), "Scaling of features to cluster. [none]"
    )
    solver: tuple[str, ...] = _flag(
        (), "NAME|FILE", "Bundled solver (`acpp solvers`) or solver file. [all that are installed]"
    )
    k: int = _flag(8, "N", "Cores of the portfolio. [8]", (1, 1024))
    instances: tuple[str, ...] = _flag((), "PATH|SET", "Folder, list file or bundled set. [demo]")
    test_instances: tuple[str, ...] = _flag(
        (), "PATH", "Instances to test on, in place of --holdout."
    )
    holdout: float | None = _flag(
        None, "SHARE", "Share kept for the test; 0 skips the test. [0.25; 0 without a budget]"
    )
    encoding: tuple[Path, ...] = _flag(
        (), "FILE", "ASP encoding or MiniZinc model for every instance."
    )
    const: tuple[str, ...] = _flag(
        (), "NAME=VALUE", "Constant for grounding, or MiniZinc parameter."
    )
    scenario: Path | None = _flag(None, "FILE", "AClib scenario; flags override it.")
    wrapper_call: WrapperCall = _choice(
        "classic", get_args(WrapperCall), "How a scenario's wrapper is called. [classic]"
    )
    answers: Path | None = _flag(None, "FILE", "Known answers, to catch wrong ones.")
    features: Path | None = _flag(None, "FILE", "Your own instance features, as CSV.")
    objective: str | None = _choice(
        None,
        ("runtime", "quality", "anytime"),
        "Time to a proof, the best solution at the cutoff, or good solutions early."
        " [quality for optimisation problems, else runtime]",
    )
    cutoff: float | None = _flag(
        None, "DURATION", "Per run: 2.5, 30s, 5m, 2h. [the set's own, else 60s]", _SECONDS
    )
    budget: float | None = _flag(
        None,
        "DURATION",
        "Wall clock of the search; 0 writes the untuned portfolio. [the set's own, else 1h]",
        (0, _SECONDS[1]),
        _parse_budget,
    )
    memory: int | None = _flag(
        None, "SIZE", "Per component: 500M, 4G. [each worker's share]", (1, 2**62)
    )
    par: float | None = _flag(
        None, "FACTOR", "Cutoffs that an unsolved instance costs. [10]", (1, 10**9)
    )
    clock: Clock = _choice("cpu", get_args(Clock), "The time that counts. [cpu]")
    seed: int = _flag(0, "N", "Seed of the search. [0]", (0, 2**32 - 1))
    n: int | None = _flag(None, "N", "Configurator runs in each step. [one per worker]", (1, 10**5))
    workers: int | None = _flag(None, "N", "Local workers. [one per usable core]", (1, 10**5))
    cluster: str | None = _flag(
        None, "FILE|ADDRESS", "Cluster file, or address of a Dask scheduler."
    )
    start_from: tuple[Path, ...] = _flag(
        (), "FILE", "Your own configurations, or a portfolio.json."
    )
    fix: tuple[str, ...] = _flag((), "NAME=VALUE", "Pin a parameter.")
    configurator: str = _choice(
        "capped", ("capped", "stock"), "`stock` is SMAC as published. [capped]"
    )
    share: bool = _flag(False, "", "Spend more on tuning how clasp's threads share clauses.")
    proofs: bool = _flag(False, "", "Tune with DRAT proofs being written, among solvers that can.")
    out: Path = _flag(Path("acpp-out"), "DIR", "Output folder; the same one resumes. [acpp-out]")
    store: Path | None = _flag(None, "FILE", "Run store; searches may share one. [DIR/runs.sqlite]")

    def __post_init__(self) -> None:
        for name, flag in FLAGS.items():
            value = getattr(self, name)
            items = value if flag.repeatable and isinstance(value, tuple | list) else [value]
            items = [flag.parse(str(x)) if isinstance(x, str | Path) else x for x in items]
            object.__setattr__(self, name, tuple(items) if flag.repeatable else items[0])


FLAGS: dict[str, Flag] = {each.name: each.metadata[Flag] for each in fields(Request)}
