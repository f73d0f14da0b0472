"""A launcher's answers on a folder of instances, judged without any of acpp's own code.

    python -m benchmarks.answers LAUNCHER FOLDER [--timeout 4]

A CNF's model is checked here, and its "unsatisfiable" by cadical. An `.lp` file is taken for a
graph of `edge` facts, whose answer has to be a tour of `step` atoms.
"""

import argparse
import lzma
import re
import subprocess
from collections import Counter
from pathlib import Path


def judge_cnf(text, code, output):
    if code == 20:
        witness = subprocess.run(
            ["cadical", "-q", "-t", "20"], input=text, text=True, capture_output=True
        )
        return {10: "WRONG", 20: "unsat, confirmed"}.get(witness.returncode, "unsat, unconfirmed")
    model = {w for line in output.splitlines() if line.startswith("v") for w in line.split()[1:]}
    body = " ".join(line for line in text.splitlines() if not line.startswith(("c", "p")))
    clauses = (clause.split() for clause in re.split(r"(?<!\S)0(?!\S)", body)[:-1])
    consistent = not any(f"-{literal}" in model for literal in model)
    satisfied = all(not model.isdisjoint(clause) for clause in clauses)
    return "model, checked" if consistent and satisfied else "WRONG"


def judge_tour(text, code, output):
    edges = {frozenset(pair) for pair in re.findall(r"edge\((\d+),(\d+)\)", text)}
    nodes = set().union(*edges)
    steps = re.findall(r"step\((\d+),(\d+)\)", output)
    following, visited, at = dict(steps), set(), "1"
    while at not in visited and frozenset((at, following.get(at))) in edges:
        visited.add(at)
        at = following[at]
    closed = code == 10 and at == "1" and visited == nodes and len(steps) == len(nodes)
    return "tour, checked" if closed else "WRONG"


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("launcher", type=Path)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--timeout", default="4")
    flags = parser.parse_args()
    counts = Counter()
    for path in sorted(flags.folder.iterdir()):
        command = [flags.launcher.absolute(), "--timeout", flags.timeout, path]
        race = subprocess.run(command, capture_output=True, text=True)
        if race.returncode not in (10, 20):
            counts["no answer" if race.returncode == 0 else "ERROR"] += 1
            continue
        with (lzma.open if path.suffix == ".xz" else open)(path, "rt") as file:
            judge = judge_tour if ".lp" in path.suffixes else judge_cnf
            counts[judge(file.read(), race.returncode, race.stdout)] += 1
    for outcome, count in sorted(counts.items()):
        print(f"{count:4} {outcome}")
    raise SystemExit(bool(counts["WRONG"] or counts["ERROR"]))


if __name__ == "__main__":
    main()
