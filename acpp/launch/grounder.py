"""Which grounder to use."""

import shutil
import sys


def find_grounder() -> list[str]:
    """A native grounder on PATH, which starts faster, or else the one in the clingo wheel."""
    if gringo := shutil.which("gringo"):
        return [gringo]
    if clingo := shutil.which("clingo"):
        return [clingo, "--mode=gringo"]
    return [sys.executable, "-m", "clingo", "--mode=gringo"]
