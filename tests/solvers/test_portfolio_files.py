import json
import subprocess
import sys
from contextlib import suppress
from random import Random

import pytest
from hypothesis import given
from hypothesis import strategies as st

from acpp.core.errors import InputError
from acpp.core.instance import Problem
from acpp.core.run import Rules
from acpp.solvers.clasp.experts import experts
from acpp.solvers.clasp.merging import sharing_solver, threads_to_choose
from acpp.solvers.export import export_clasp
from acpp.solvers.loading import load_solvers
from acpp.solvers.portfolio import read_portfolio, write_portfolio
from acpp.solvers.starts import read_starts

RULES = Rules(2.5, 2**30)


def save(folder, portfolio, solvers, kind="sat"):
    path = folder / "portfolio.json"
    peaks = {portfolio[0].key: 7}
    write_portfolio(path, portfolio, solvers, Problem(kind), RULES, {"k": 2}, peaks)
    return path


def sampled(solver, k):
    rng = Random(1)
    return (solver.default, *(solver.component(solver.space.sample(rng)) for _ in range(k - 1)))


def starts(folder, text, solvers):
    (folder / "starts").write_text(text)
    return read_starts(folder / "starts", solvers)


def test_a_portfolio_reads_back(toy, tmp_path):
    solver = toy()
    portfolio = sampled(solver, 3)
    path = save(tmp_path, portfolio, [solver])
    saved = read_portfolio(path)
    assert (saved.components, saved.rules, saved.made) == (portfolio, RULES, {"k": 2})
    assert read_starts(path, [solver]) == portfolio
    first = json.loads(path.read_text())["components"][0]
    assert first["configuration"] == {
        "check": "no",
        "first": 100,
        "mode": "safe",
        "restarts": "luby",
    }
    assert (first["seed"], first["cores"], first["command"][-1]) == (1, 1, "{instance}")


def test_rebinding_follows_a_new_build_and_space(toy, tmp_path, caplog):
    old, new = toy(), toy("[environment]\nA = 1", fixes=["first=7"])
    saved = read_portfolio(save(tmp_path, (old.default,), [old]))
    assert saved.rebind([new]) == (new.default,)
    assert "these change: first" in caplog.text
    with pytest.raises(InputError, match="needs the solver 'toy'"):
        saved.rebind([])


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"format": 2}, "upgrade"),
        ({"components": []}, "no components"),
        ({"components": [{"solver": "toy", "configuration": {"a": []}}]}, "string or a number"),
        ({"cutoff": 0}, "above 0"),
        ({"kind": "qbf"}, "no kind"),
    ],
)
def test_a_damaged_portfolio_is_refused(toy, tmp_path, change, cause):
    solver = toy()
    path = save(tmp_path, (solver.default,), [solver])
    path.write_text(json.dumps(json.loads(path.read_text()) | change))
    with pytest.raises(InputError, match=cause):
        read_portfolio(path)


@pytest.mark.parametrize(
    "text",
    [
        "mode=fast first=5",
        "# mine\n\ntoy: --mode=fast --first 5  # good",
        "-mode 'fast' -first '5'",
        "mode='fast', first='5'",
        '{"mode": "fast", "first": 5}',
        '[{"solver": "toy", "configuration": {"mode": "fast", "first": 5}}]',
        'mode first factor\n1 "fast" 5 NA',
        "mode,first,factor\nfast,5,",
        "mode;first;factor\nfast;5,0;",
        "sep=;\nMODE;First\nfast;5",
        "mine",
    ],
)
def test_every_form_of_start_gives_the_same_component(toy, tmp_path, text):
    solver = toy('[presets]\nmine = "mode=fast first=5"')
    wanted = solver.component(solver.space.parse({"mode": "fast", "first": 5}))
    assert starts(tmp_path, text, [solver]) == (wanted,)


def test_starts_may_be_clasps_own_options_and_fixes_win(tmp_path):
    solvers = load_solvers(["clasp"], "sat", ["otfs=0", "heuristic=Vsids"])
    (start,) = starts(tmp_path, "--restarts=x,100,1.5,15 --otfs=2 --heuristic=Vmtf,8", solvers)
    wanted = {"--restarts=x,100,1.5,15", "--otfs=0", "--heuristic=Vsids,95"}
    assert wanted <= set(solvers[0].template(start))


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        ("mode=fast\nmoda=fast", 2, "did you mean 'mode'"),
        ("mode=fast check=yes", 1, "forbids"),
        ("other: mode=fast", 1, "not in use"),
        ("mode,first\nfast", 2, "has 1 values"),
        ("mode,first,Remarks\nfast,5,good", 1, "column 'Remarks'"),
        ("mode='fast", 1, "quotation"),
        ("# nothing", None, "no configuration"),
    ],
)
def test_bad_starts_are_refused_by_line(toy, tmp_path, text, line, cause):
    with pytest.raises(InputError, match=cause) as caught:
        starts(tmp_path, text, [toy()])
    assert caught.value.line == line


def test_a_preset_that_is_named_as_clasp_does_gets_a_hint(clasp, tmp_path):
    with pytest.raises(InputError, match="name, crafty, alone on its line"):
        starts(tmp_path, "--configuration=crafty", [clasp])
    with pytest.raises(InputError, match="no parameter 'nothing'"):
        starts(tmp_path, "--nothing=1", [clasp])


PIECES = [*"=,;:'\"[]{}#\n\t -", "--restarts=", "x", "100", "1.5", "otfs", "clasp", '"components"']


@given(st.lists(st.sampled_from(PIECES), max_size=12).map("".join))
def test_any_start_file_gives_allowed_components_or_our_error(clasp, tmp_path_factory, text):
    with suppress(InputError):
        found = starts(tmp_path_factory.mktemp("fuzz"), text, [clasp])
        assert all(clasp.space.allows(component.configuration) for component in found)


@pytest.mark.parametrize("shared", [False, True])
@pytest.mark.parametrize("kind", ["sat", "asp"])
def test_clasp_and_clingo_accept_the_export(tmp_path, cases, kind, shared):
    (clasp,) = solvers = load_solvers(["clasp"], kind)
    portfolio = sampled(clasp, 4)
    if shared:
        threaded = sharing_solver(clasp, portfolio, kind)
        solvers, portfolio = [threaded], (threaded.component(dict(threaded.presets)["manysat"]),)
    text = export_clasp(read_portfolio(save(tmp_path, portfolio, solvers, kind)))
    assert text.count("[solver.") == 4
    assert ("--distribute=all,global,127,8" in text) == shared
    (tmp_path / "threads").write_text(text)
    (tmp_path / "a.lp").write_text("{a}. :- not a.")
    instance = next(case.path for case in cases if case.kind == kind and case.satisfiable)
    for command in (
        [*clasp.version_command[:-1], instance],
        [sys.executable, "-m", "clingo", tmp_path / "a.lp"],
    ):
        command += ["-t", "4", f"--configuration={tmp_path / 'threads'}"]
        done = subprocess.run(command, capture_output=True, text=True)
        assert "SATISFIABLE" in done.stdout.split(), done.stderr


def test_only_clasp_has_an_export_and_experts(toy, tmp_path):
    solver = toy()
    assert experts(solver, 2, "sat") is None
    with pytest.raises(InputError, match="only clasp's"):
        export_clasp(read_portfolio(save(tmp_path, (solver.default,), [solver])))


def test_a_sharing_portfolio_is_rebuilt_from_its_file(clasp, tmp_path):
    portfolio = sampled(clasp, 3)
    threaded = sharing_solver(clasp, portfolio, "sat")
    path = save(tmp_path, (threaded.default,), [clasp, threaded])
    saved = read_portfolio(path)
    assert [solver.build for solver in saved.solvers([clasp])] == [clasp.build, threaded.build]
    assert saved.rebind([clasp]) == (threaded.default,)
    members = read_starts(path, [clasp])
    assert [c.values["heuristic"] for c in members] == [c.values["heuristic"] for c in portfolio]


def test_threads_beside_other_components_are_rebuilt_and_exported(clasp, tmp_path):
    threaded = threads_to_choose([clasp], Problem("sat"), 8)
    values = dict(dict(threaded.presets)["manysat"]) | {"sat-prepro": "no"}
    pair = threaded.component(threaded.space.complete(values), 3)
    portfolio = (pair, *sampled(clasp, 3)[1:])
    saved = read_portfolio(save(tmp_path, portfolio, [clasp, threaded]))
    assert saved.rebind([clasp]) == portfolio
    starts = read_starts(saved.path, [clasp])
    assert [c.values["sat-prepro"] for c in starts[:3]] == ["no"] * 3 and len(starts) == 5
    text = export_clasp(saved)
    assert "clasp -t 5 " in text and text.count("[solver.") == 5
    assert text.count("--distribute=all,global,127,8") == 1
