"""clasp's and clingo's output, as text or JSON."""

from __future__ import annotations

import os
import time

from ...kinds.assignments import true_literals
from ...outputs.dimacs import status_line
from ...process.scratch import write_all
from ...text import Refusal
from .dialect import Dialect

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable, Iterator

    from ...outputs import OutputFormat
    from ..lineup import Lineup
    from ..preparing import Input
    from ..printing import Outcome
    from .call import Call

_ATOM = rb'(?:[^\s"]|"(?:[^"\\]|\\.)*")+'
_NAME_WIDTH = 40


class Clasp(Dialect):
    catches_signals = True

    def __init__(self, notation: OutputFormat, call: Call) -> None:
        super().__init__(notation, call)
        self._for_atoms = notation.from_clasp
        """Other problems have the competitions' form, and all else in comments."""
        self._witnesses: list[tuple[list[bytes], str]] = []
        self._headed, self._warnings = False, ""
        self._started = self._solving = self._first = self._last = time.monotonic()

    def admit(self, instance: Input, lineup: Lineup) -> None:
        super().admit(instance, lineup)
        if "json" in self.call and not self._for_atoms:
            raise Refusal("JSON is printed only for logic programs")
        self._solving = self._first = self._last = time.monotonic()
        self._warnings = "" if "no-warnings" in self.call else instance.warnings

    def solution_text(self) -> bytes:
        self._last = time.monotonic()
        self._first = self._last if self.count == 1 else self._first
        if "no-models" in self.call or "last-model" in self.call:
            return b""
        return self._witness()

    def ending(self, outcome: Outcome) -> Iterable[bytes]:
        shown = self.count and "no-models" not in self.call
        if shown and "last-model" in self.call:
            yield self._witness()
        yield self._head()
        if outcome.interrupted:
            name = self.described["real"][0]
            write_all(2, f"*** Info : ({name}): INTERRUPTED by signal!\n".encode())
        if "json" in self.call:
            yield self._json(outcome)
            return
        status, *values = self.notation.ending_text(outcome.result, self._values() if shown else [])
        yield from [self._comment(f"Answer: {self.count}"), *values] if values else ()
        yield status
        yield from map(self._comment, self._summary(outcome))

    def code(self, outcome: Outcome) -> int:
        return 10 * bool(self.count) + 20 * _exhausted(outcome) + outcome.interrupted

    def _head(self) -> bytes:
        """It waits for the first result, as until then the real program may take over."""
        if self._headed:
            return b""
        self._headed, (name, *further) = True, self.call.files or ["stdin"]
        write_all(2, os.fsencode(self._warnings))
        name = name if len(name) < _NAME_WIDTH else f"...{name[2 - _NAME_WIDTH :]}"
        reading = f"Reading from {name}{' ...' * bool(further)}"
        return b"".join(map(self._comment, (self.described["version"], reading, "Solving...")))

    def _comment(self, text: str) -> bytes:
        hidden = "terse" in self.call or "json" in self.call
        return b"" if hidden else os.fsencode(f"{'' if self._for_atoms else 'c '}{text}\n")

    def _witness(self) -> bytes:
        if "json" in self.call:
            self._witnesses.append((self.model, self.cost))
            return b""
        text = self.notation.solution_text(self.count, self.model, self.cost)
        numbered = self._for_atoms and "terse" in self.call
        return self._head() + (text.partition(b"\n")[2] if numbered else text)

    def _values(self) -> list[bytes]:
        form = self.instance.form.name if self.instance.form else ""
        if form == "cnf":
            from .dimacs import completed

            return completed(self.model, self.instance.path)
        if form == "wcnf":  # the launcher's own form may be a string of bits
            literals = sorted(true_literals(self.model, set()), key=abs)
            return [b" ".join(b"%d" % literal for literal in (*literals, 0))]
        return self.last_model()

    def _interruption(self, outcome: Outcome) -> list[str]:
        cause = "TIME LIMIT" if self.timed_out(outcome) else "INTERRUPTED"
        return [cause] if outcome.interrupted else []

    def _times(self, outcome: Outcome) -> dict[str, float]:
        now = time.monotonic()
        return {
            "Total": now - self._started,
            "Solve": now - self._solving,
            "Model": self._first - self._solving,
            "Unsat": (now - self._last) * _exhausted(outcome),
            "CPU": sum(os.times()[:4]),
        }

    def _summary(self, outcome: Outcome) -> Iterator[str]:
        rows = dict.fromkeys(self._interruption(outcome), "1")
        rows["Models"] = f"{self.count}{'' if _exhausted(outcome) else '+'}"
        if self.cost:
            rows["  Optimum"] = "yes" if outcome.turn else "unknown"
            rows["Optimization"] = self.cost
        times = self._times(outcome)
        parts = "Solving: {Solve:.2f}s 1st Model: {Model:.2f}s Unsat: {Unsat:.2f}s".format(**times)
        rows.update({"Calls": "1", "Time": f"{times['Total']:.3f}s ({parts})"})
        rows["CPU Time"] = f"{times['CPU']:.3f}s"
        yield ""
        for name, value in rows.items():
            yield f"{name:{13 if self._for_atoms else 15}}: {value}"

    def _json(self, outcome: Outcome) -> bytes:
        import json
        import re

        def costs(text: str) -> dict[str, object]:
            return {"Costs": list(map(int, text.split()))} if text else {}

        witnesses = [
            {"Value": list(map(os.fsdecode, re.findall(_ATOM, b" ".join(model)))), **costs(cost)}
            for model, cost in self._witnesses
        ]
        whole: dict[str, object] = {
            "Solver": self.described["version"],
            "Input": self.call.files or ["stdin"],
            "Call": [{"Witnesses": witnesses} if witnesses else {}],
            "Result": status_line(outcome.result).decode().strip(),
        }
        if "terse" not in self.call:
            models: dict[str, object] = {
                "Number": self.count,
                "More": "no" if _exhausted(outcome) else "yes",
            }
            if self.cost:
                models["Optimum"] = "yes" if outcome.turn else "unknown"
                models.update(Optimal=int(bool(outcome.turn)), **costs(self.cost))
            times = {name: round(seconds, 3) for name, seconds in self._times(outcome).items()}
            whole.update(dict.fromkeys(self._interruption(outcome), 1))
            whole.update(Models=models, Calls=1, Time=times)
        return os.fsencode(json.dumps(whole, indent=2, ensure_ascii=False) + "\n")


class Clingo(Clasp):
    translates = True


def _exhausted(outcome: Outcome) -> bool:
    """Is there no further model? Of a satisfiable problem, only a clasp that won can tell."""
    if not outcome.turn or outcome.result != "sat":
        return bool(outcome.turn)
    summary = outcome.turn.streams.stdout.tail(1000).splitlines()
    return any(line.split()[-3:] == ["Models", ":", "1"] for line in summary)
