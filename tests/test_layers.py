"""Imports point one way, and each big library is known to one sub-package."""

import ast
import sys
from pathlib import Path

import acpp

LAYERS = """cli nightly selection tuning report strategies dispatch search store launch features
formats core runtime"""
OWNERS = {"smac": "search", "dask": "dispatch", "distributed": "dispatch", "sqlite3": "store"}


def imports():
    root = Path(acpp.__file__).parent
    for path in root.glob("*/**/*.py"):
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.Import | ast.ImportFrom) and not getattr(node, "level", 0):
                names = (
                    [node.module]
                    if isinstance(node, ast.ImportFrom)
                    else [a.name for a in node.names]
                )
                for name in filter(None, names):
                    yield path.relative_to(root), name.split(".")


def test_each_layer_imports_only_from_those_below():
    rank = LAYERS.split().index
    ours = [(path, name) for path, name in imports() if name[0] == "acpp" and len(name) > 1]
    assert ours
    assert [(path, name) for path, name in ours if rank(name[1]) < rank(path.parts[0])] == []


def test_smac_dask_and_sqlite_each_have_one_home():
    users = {(name[0], path.parts[0]) for path, name in imports() if name[0] in OWNERS}
    assert users <= set(OWNERS.items())
    assert len(users) >= 3


def test_the_runtime_needs_only_the_standard_library():
    used = {name[0] for path, name in imports() if path.parts[0] == "runtime"}
    assert used - sys.stdlib_module_names <= {"acpp"}
