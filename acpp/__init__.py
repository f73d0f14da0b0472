"""Automatic construction of parallel portfolios from sequential solvers.

    summary = acpp.tune(acpp.Request(solver=("clasp",), k=8, b=2, instances=("cnf/",)))

The names in `__all__` are the whole public API. Sub-packages may change in any release.
"""

from __future__ import annotations

TYPE_CHECKING = False  # every worker and `acpp --help` import this file, so it imports nothing
if TYPE_CHECKING:
    from typing import Any

    from acpp.core.errors import AcppError, InputError
    from acpp.session.request import Request

__version__ = "0.1.0"
__all__ = ["AcppError", "InputError", "Request", "tune"]


def tune(request: Request, client: object = None) -> dict[str, Any]:
    """Search, write the launcher to `request.out`, test it, and return the `--json` summary.

    With a `distributed.Client`, its cluster makes the runs, and the client stays open.
    """
    from acpp.commands import tune as main_job

    return main_job.tune(request, client=client).summary()


def __getattr__(name: str) -> object:
    from importlib import import_module

    if name not in __all__:
        raise AttributeError(f"module 'acpp' has no attribute {name!r}")
    home = "acpp.session.request" if name == "Request" else "acpp.core.errors"
    return getattr(import_module(home), name)
