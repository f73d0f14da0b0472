"""What the user asks for: the flags of a search, as one value."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any, Literal

from acpp.core.run import Clock, Objective

Strategy = Literal["parhydra", "global", "clustering"]


@dataclass(frozen=True, kw_only=True)
class Request:
    """Fields are spelt like the flags, and durations are seconds. `None` means the default."""

    strategy: Strategy = "parhydra"
    solver: tuple[str, ...] = ()
    k: int = 8
    b: int = 1
    instances: tuple[str, ...] = ()
    test_instances: tuple[str, ...] = ()
    holdout: float | None = None
    encoding: tuple[Path, ...] = ()
    const: tuple[str, ...] = ()
    scenario: Path | None = None
    wrapper_call: Literal["classic", "aclib2"] = "classic"
    answers: Path | None = None
    features: Path | None = None
    objective: Objective | None = None
    cutoff: float | None = None
    budget: float | None = None
    memory: int | None = None
    par: float | None = None
    clock: Clock = "cpu"
    seed: int = 0
    n: int | None = None
    workers: int | None = None
    cluster: str | None = None
    start_from: tuple[Path, ...] = ()
    fix: tuple[str, ...] = ()
    configurator: Literal["capped", "stock"] = "capped"
    normalize: Literal["none", "linear", "zscore"] = "none"
    stop_below: float | None = None
    share: bool = False
    out: Path = Path("acpp-out")
    store: Path | None = None


_PATHS = {"encoding", "scenario", "answers", "features", "start_from", "out", "store"}


def request_json(request: Request) -> dict[str, Any]:
    def plain(value: object) -> object:
        if isinstance(value, tuple):
            return list(map(plain, value))
        return str(value) if isinstance(value, Path) else value

    return {field.name: plain(getattr(request, field.name)) for field in fields(request)}


def request_from(values: Mapping[str, Any]) -> Request:
    """The inverse of `request_json`."""

    def typed(name: str, value: object) -> Any:
        if isinstance(value, list):
            return tuple(typed(name, item) for item in value)
        return Path(value) if name in _PATHS and isinstance(value, str) else value

    known = {field.name for field in fields(Request)}
    return Request(**{name: typed(name, value) for name, value in values.items() if name in known})
