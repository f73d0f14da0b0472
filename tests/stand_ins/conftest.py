import os
import sysconfig
from functools import cache
from pathlib import Path

import pytest

from tests import needs
from tests.stand_ins.helpers import FILES, Installed, install

PORTFOLIOS = {
    "sat": ("sat", ["minisat", "cadical", "clasp"], False),
    "asp": ("asp", ["clasp"], False),
    "asp-optimising": ("asp", ["clasp"], True),
    "pb": ("pb", ["clasp"], True),
    "maxsat": ("maxsat", ["clasp"], True),
    "minizinc": ("minizinc", ["gecode"], True),
    "mip": ("mip", ["highs", "scip"], True),
    "smt": ("smt", ["z3", "cvc5"], False),
}


@pytest.fixture(scope="session")
def installed(tmp_path_factory):
    """Gives the stand-ins of one of the portfolios, and the real programs behind them."""
    root = tmp_path_factory.mktemp("stand-ins")

    @cache
    def get(name):
        kind, solvers, optimising = PORTFOLIOS[name]
        folders = [sysconfig.get_path("scripts"), os.environ["PATH"]]
        if kind == "mip":
            folders.append(str(Path(needs.from_environment("ACPP_TEST_HIGHS")).parent))
        with pytest.MonkeyPatch.context() as patch:
            patch.setenv("PATH", path := ":".join(folders))
            return Installed(install(root / name, kind, solvers, optimising), path)

    return get


@pytest.fixture
def files(tmp_path, monkeypatch):
    for name, text in FILES.items():
        (tmp_path / name).write_text(text)
    monkeypatch.chdir(tmp_path)
    return tmp_path
