"""The guides work as written.

Their `sh` blocks are run, and a `text` block shows the output of the block before it. `shell`
blocks need inputs that only the reader has, or minutes; test_reference.py checks their flags.
"""

import os
import re
import runpy
import subprocess
import sys
from pathlib import Path

from tests import needs
from tests.cli.running import strict_json

DOCS = Path(__file__).parents[2] / "docs"

# Of two values for a flag, the last counts.
BRIEFLY = """
acpp() {
    case $1 in
    parhydra) command acpp "$@" --k 2 --budget 1s --cutoff 0.1 ;;
    init) command acpp "$@" --patience 2 ;;
    explain) command acpp "$@" --budget 2s ;;
    check) command acpp "$@" --patience 0.5 ;;
    *) command acpp "$@" ;;
    esac
}
"""


def shape(text):
    """The text without what depends on the machine: numbers, and the width of columns."""
    return " ".join(re.sub(r"\d[\d.,]*", "0", text).split())


def follow(guide, folder):
    """Runs a guide's commands, and returns what they printed."""
    page = (DOCS / guide).read_text()
    steps = re.findall(r"^```sh\n(.*?)^```\n(?:\n```text\n(.*?)^```$)?", page, re.M | re.S)
    assert steps[0][1], "a guide opens with a command and its output"
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    printed = ""
    for commands, shown in steps:
        done = subprocess.run(
            ["bash", "-e", "-c", BRIEFLY + commands],
            cwd=folder,
            env={**os.environ, "PATH": path},
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
        )
        assert done.returncode == 0, done.stderr
        # A shorter search finds other results, so only the opening words can be compared.
        opening = shape(shown).split()[:4]
        assert shape(done.stdout).split()[: len(opening)] == opening, done.stdout
        printed += done.stdout
    return printed


def test_tuning_and_shipping(tmp_path):
    needs.program("clasp")
    needs.program("cadical")
    assert "Run next: acpp-out/solve INSTANCE\n" in follow("tune.md", tmp_path)
    printed = follow("ship.md", tmp_path)
    assert printed.startswith("s SATISFIABLE\nv -1 2 0\nexit code 10\n")
    assert printed.count("s SATISFIABLE\n") == 3

    # Checked here, as it takes a search to get a launcher.
    generate = runpy.run_path(str(DOCS / "generate.py"))
    expected = generate["launcher_page"](tmp_path / "solve")
    assert generate["LAUNCHER_PAGE"].read_text() == expected, "run python docs/generate.py"


def test_your_own_solver_and_a_night_on_its_instances(tmp_path):
    needs.program("cadical")
    needs.program("minisat")
    assert follow("own-solver.md", tmp_path).count("Suggested for") == 2
    portfolio = strict_json((tmp_path / "tuned" / "portfolio.json").read_text())
    assert {component["solver"] for component in portfolio["components"]} == {"mysolver"}
    follow("nightly.md", tmp_path)
    assert os.access(tmp_path / "production" / "solve", os.X_OK)


def test_using_a_cluster(tmp_path):
    assert "ok  the cluster made a run\n" in follow("cluster.md", tmp_path)
