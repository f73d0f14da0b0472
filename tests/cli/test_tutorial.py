"""docs/own-solver.md works as written."""

import os
import re
import subprocess
import sys
from pathlib import Path

from tests import needs
from tests.cli.running import strict_json

PAGE = Path(__file__).parents[2] / "docs" / "own-solver.md"


def test_the_commands_on_the_page_work(tmp_path):
    needs.program("cadical")
    blocks = re.findall(r"^```sh\n(.*?)^```$", PAGE.read_text(), re.MULTILINE | re.DOTALL)
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    done = subprocess.run(
        ["bash", "-e", "-c", "".join(blocks)],
        cwd=tmp_path,
        env={**os.environ, "PATH": path},
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    assert done.stdout.count("Suggested for") == "".join(blocks).count("acpp check")
    assert "s SATISFIABLE\nv -1 2 0\nexit code 10\n" in done.stdout
    portfolio = strict_json((tmp_path / "tuned" / "portfolio.json").read_text())
    assert [component["solver"] for component in portfolio["components"]] == ["mysolver"] * 2
