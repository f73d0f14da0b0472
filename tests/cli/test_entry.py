"""Exit codes, the one message, and what goes to which stream."""

import dataclasses
import errno
import json
import os
import subprocess
import sys
from math import inf, nan
from pathlib import Path

import pytest

from acpp.cli import entry
from acpp.cli.streams import emit_json
from acpp.core.errors import AcppError, InputError
from acpp.session.request import Request
from tests.cli.running import ACPP, acpp, heed_signals, messages, strict_json

COMMANDS = entry.acpp.commands


@pytest.mark.parametrize("arguments", [[], ["--help"], ["parhydra", "-h"], ["--version"]], ids=str)
def test_help_imports_nothing_heavy(arguments):
    done = acpp(*arguments, env={**os.environ, "PYTHONPROFILEIMPORTTIME": "1"})
    imported = {line.split("|")[-1].strip() for line in done.stderr.splitlines()}
    assert "click" in imported
    heavy = {"numpy", "rich", "dask", "smac", "sqlite3", "jinja2", "pydantic"}
    heavy |= {"acpp.session.scenario"}
    assert not imported & heavy
    assert "acpp" in done.stdout


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("parhidra", "parhidra"),
        ("parhydra --solvr clasp", "--solver"),
        ("parhydra --k", "--k"),
        ("parhydra --k two", "'two'"),
        ("parhydra --cutoff soon", "no duration"),
        ("parhydra --cutoff 0", "no duration"),
        ("parhydra --memory lots", "no size"),
        ("parhydra --holdout nan", "no number"),
        ("parhydra --out=", "empty"),
        ("parhydra --clock sun", "'cpu', 'wall'"),
        ("parhydra --solver clasp --k 0", "--k"),
        ("parhydra --solver clasp --holdout 1.5", "--holdout"),
        ("parhydra --instances a.cnf --solver nosuch", "nosuch"),
        ("parhydra --instances a.cnf --solver missing.toml", "missing.toml"),
        ("parhydra --solver clasp --instances missing", "missing"),
        ("parhydra --solver clasp --instances a.cnf --holdout 0 --out file", "file"),
        ("parhydra --solver clasp --instances a.cnf --holdout 0 --out file/below", "file"),
        ("global --b 2", "--b"),
        ("check --scenario missing.txt", "missing.txt"),
        ("evaluate missing", "--instances"),
        ("evaluate missing --instances demo", "missing"),
        ("export missing", "--format"),
        ("export missing --format clasp", "missing"),
        ("report missing", "missing"),
        ("status missing", "missing"),
        ("nightly missing.toml", "missing.toml"),
        ("rollback missing", "missing"),
        ("features --instances missing", "missing"),
    ],
)
def test_bad_input_is_one_line_and_exit_2(line, cause, tmp_path, monkeypatch, capfd):
    monkeypatch.chdir(tmp_path)
    Path("file").touch()
    Path("a.cnf").write_text("p cnf 1 1\n1 0\n")
    assert entry.run(line.split()) == 2
    out, err = capfd.readouterr()
    assert out == ""
    (message,) = messages(err)
    assert cause in message
    assert not Path("missing").exists()


def fail_with(monkeypatch, error):
    def callback(**flags):
        raise error

    monkeypatch.setattr(COMMANDS["solvers"], "callback", callback)


@pytest.mark.parametrize(
    ("error", "code", "message"),
    [
        (InputError("no such key", "a.toml", 3), 2, "a.toml:3: no such key"),
        (InputError("[red]x[/b] \x1b[2J \udcff"), 2, "acpp: [red]x[/b] \\x1b[2J \\udcff"),
        (AcppError("no worker came"), 1, "acpp: no worker came"),
        (OSError(errno.EACCES, "Permission denied", "out"), 2, "out: Permission denied"),
        (OSError(errno.ENOSPC, "No space left", "out"), 1, "out: No space left"),
        (KeyboardInterrupt(), 130, "acpp: interrupted"),
    ],
    ids=["input", "markup", "failure", "path", "disk", "interrupt"],
)
def test_each_failure_has_its_code(error, code, message, monkeypatch, capfd):
    fail_with(monkeypatch, error)
    assert entry.run(["solvers"]) == code
    assert capfd.readouterr() == ("", message + "\n")


@pytest.mark.parametrize("command", ["--help", "solvers"])
def test_a_closed_pipe_is_silent(command):
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run([*ACPP, command], stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (done.returncode, done.stderr) == (1, b"")


def test_a_full_disk_is_one_message():
    with open("/dev/full", "w") as full:
        done = subprocess.run([*ACPP, "solvers"], stdout=full, stderr=subprocess.PIPE, text=True)
    assert (done.returncode, done.stderr) == (1, "acpp: No space left on device\n")


def run_as_command(body, before="", **options):
    """Run Python statements in place of a command's body, under the real `main`."""
    script = f"""
import logging, os, signal, sys, warnings
from acpp.cli import entry
from acpp.cli.display import watching
def callback(**flags):
    with watching():
        {body}
entry.acpp.commands["solvers"].callback = callback
{before}
entry.main()
"""
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, **options}
    command = [sys.executable, "-c", script, "solvers"]
    environment = {k: v for k, v in os.environ.items() if k != "PYTHONWARNINGS"}
    return subprocess.run(command, text=True, env=environment, preexec_fn=heed_signals, **options)


@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM", "SIGHUP"])
def test_a_signal_interrupts_and_its_echo_does_not_cut_the_saving_short(name):
    done = run_as_command(
        f"try: signal.raise_signal(signal.{name})\n"
        f"        finally: signal.raise_signal(signal.{name}); print('saved')"
    )
    assert (done.returncode, done.stdout, done.stderr) == (130, "saved\n", "acpp: interrupted\n")


def test_nohup_is_respected():
    ignore = "signal.signal(signal.SIGHUP, signal.SIG_IGN)"
    assert run_as_command("signal.raise_signal(signal.SIGHUP)", ignore).returncode == 0


def test_only_our_own_warnings_are_shown():
    done = run_as_command(
        "warnings.warn('old'); logging.getLogger('smac').error('theirs'); "
        "logging.getLogger('acpp.x').warning('ours'); logging.getLogger('acpp.x').info('note')"
    )
    assert (done.stdout, done.stderr) == ("", "warning: ours\nnote\n")


def test_a_command_outlives_the_reader_of_its_progress():
    reader, writer = os.pipe()
    os.close(reader)
    done = run_as_command("logging.getLogger('acpp').info('note'); print('done')", stderr=writer)
    os.close(writer)
    assert (done.returncode, done.stdout) == (0, "done\n")


def test_json_has_null_for_what_is_not_finite(capfd):
    emit_json({"a": [nan, 1.5], "b": {"c": (inf,)}})
    assert strict_json(capfd.readouterr().out) == {"a": [None, 1.5], "b": {"c": [None]}}


def test_every_released_flag_and_choice_is_still_accepted():
    released = Path(__file__).parents[1] / "released" / "ec472d3-flags.json"
    for name, flags in json.loads(released.read_text()).items():
        known = {
            f"{flag}={choice}" if choice else flag
            for parameter in COMMANDS[name].params
            for flag in parameter.opts
            for choice in getattr(parameter.type, "choices", [""])
        }
        assert set(flags.split()) <= known, name


def test_every_field_of_a_request_is_a_flag():
    searches = ("parhydra", "global", "clustering")
    flags = {parameter.name for name in searches for parameter in COMMANDS[name].params}
    assert flags - {"as_json"} == {f.name for f in dataclasses.fields(Request)} - {"strategy"}
    assert flags <= {parameter.name for parameter in COMMANDS["check"].params}
