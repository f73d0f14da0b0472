import os
from pathlib import Path

import pytest

from acpp.solvers.loading import load_solvers
from tests import needs


@pytest.fixture(scope="session")
def solvers(tmp_path_factory):
    """By `highs`, `scip`, `highs-wheel` and `scip-wheel`."""
    found = {}
    for name in ("highs", "scip"):
        native = Path(needs.from_environment(f"ACPP_TEST_{name.upper()}")).parent
        for key, folder in (name, native), (f"{name}-wheel", tmp_path_factory.mktemp("empty")):
            with pytest.MonkeyPatch.context() as patch:
                patch.setenv("PATH", os.fspath(folder))
                (found[key],) = load_solvers([name], "mip")
    return found
