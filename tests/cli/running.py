"""Running the real `acpp` command, and finding what it leaves behind."""

import json
import os
import signal
import subprocess
import sys
import time
import uuid
from contextlib import contextmanager, suppress
from pathlib import Path

ACPP = [sys.executable, "-m", "acpp"]
_MARK = "ACPP_TEST_MARK"


def acpp(*arguments, code=0, **options):
    done = subprocess.run(
        [*ACPP, *map(str, arguments)],
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        **options,
    )
    assert done.returncode == code, done.stderr
    assert "Traceback" not in done.stderr
    return done


def messages(stderr):
    """Its lines, without the progress that a slow machine adds."""
    return [line for line in stderr.splitlines() if not line.startswith("reading instances")]


def strict_json(text):
    def refuse(constant):
        raise AssertionError(f"{constant} is not JSON")

    return json.loads(text, parse_constant=refuse)


def solve(folder, *arguments, **options):
    command = [str(folder / "solve"), *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, **options)


def true_literals(answer):
    return {word for line in answer.splitlines() if line.startswith("v") for word in line.split()}


def wait_for(condition, seconds=200):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "the condition never came true"
        time.sleep(0.05)
    return found


def heed_signals():
    """Tests may themselves run in the background or under nohup, where these are ignored."""
    for number in (signal.SIGINT, signal.SIGHUP):
        signal.signal(number, signal.SIG_DFL)


class Background:
    """A command whose descendants carry a mark in their environment."""

    def __init__(self, folder, arguments):
        self._mark = uuid.uuid4().hex
        self._stdout, self._stderr = (folder / f"{self._mark}.{end}" for end in ("out", "err"))
        with self._stdout.open("w") as stdout, self._stderr.open("w") as stderr:
            self.process = subprocess.Popen(
                [*ACPP, *map(str, arguments)],
                stdin=subprocess.DEVNULL,
                stdout=stdout,
                stderr=stderr,
                env={**os.environ, _MARK: self._mark},
                start_new_session=True,
                preexec_fn=heed_signals,
            )

    @property
    def stdout(self):
        return self._stdout.read_text()

    @property
    def stderr(self):
        return self._stderr.read_text()

    def wait_for(self, condition):
        def met():
            assert self.process.poll() is None, self.stderr
            return condition()

        return wait_for(met)

    def alive(self):
        found = []
        for environment in Path("/proc").glob("[0-9]*/environ"):
            with suppress(OSError):
                if self._mark.encode() in environment.read_bytes():
                    found.append(int(environment.parent.name))
        return found


@contextmanager
def background(folder, *arguments):
    command = Background(folder, arguments)
    try:
        yield command
    finally:
        for pid in command.alive():
            with suppress(ProcessLookupError):
                os.kill(pid, signal.SIGKILL)
        command.process.wait()
