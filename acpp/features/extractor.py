"""The script that extracts features. It imports nothing of acpp.

The libraries are native code, so each instance gets a forked process: a crash or a hang then
costs that instance alone, and no interpreter has to start again.
"""

import json
import os
import signal
import sys
from collections import Counter
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

Values = dict[str, float]

RESTARTS = 4
CONFLICTS = 32


def main(task: str) -> None:
    with open(task) as file:
        kind, paths, seconds, output = json.load(file)
    extract = _extractor(kind)
    for path in paths:
        if child := os.fork():
            os.waitpid(child, 0)
            continue
        try:
            signal.signal(signal.SIGALRM, signal.SIG_DFL)
            signal.setitimer(signal.ITIMER_REAL, seconds)
            if values := extract(path):
                with open(output, "a") as file:
                    file.write(f"\n{json.dumps([path, values])}\n")
        finally:
            os._exit(0)


def _extractor(kind: str) -> Callable[[str], Values]:
    if kind == "asp":
        import clingo

        return partial(_claspre, clingo)
    import gbdc

    if kind == "sat":
        return partial(_named, gbdc.extract_base_features, gbdc.base_feature_names())
    return partial(_named, gbdc.extract_opb_base_features, gbdc.opb_base_feature_names())


def _named(extract: Callable[[str], Mapping[str, float]], names: list[str], path: str) -> Values:
    values = extract(path)
    return {name: float(values[name]) for name in names if "runtime" not in name}


def _claspre(clingo: Any, path: str) -> Values:
    """claspre's features, as far as clasp's statistics and the rules give them."""
    path = _as_aspif(path)
    control = clingo.Control(["--stats=2", f"--solve-limit={CONFLICTS}", "--restarts=no"])
    control.load(path)
    control.ground([("base", [])])
    values: Values = {}
    for restart in range(1, RESTARTS + 1):
        control.solve()  # goes on with what the last call learnt, as after a restart
        if restart == 1:
            values = _static(control.statistics["problem"], path)
        probed = _probing(control.statistics["accu"]["solving"]["solvers"])
        values |= {f"restart{restart}_{name}": value for name, value in probed.items()}
    return values


def _as_aspif(path: str) -> str:
    """clingo's library loads no smodels files, but its clasp converts them."""
    import subprocess

    with open(path, "rb") as file:
        if file.read(4) == b"asp ":
            return path
    converted = os.path.join(
        os.path.dirname(sys.argv[1]), f"{os.getpid()}.aspif"
    )  # beside the task
    command = [sys.executable, "-m", "clingo", "--mode=clasp", "--pre=aspif", path]
    with open(converted, "wb") as target:
        subprocess.run(command, stdout=target, check=True)
    return converted


def _static(problem: Mapping[str, Mapping[str, float]], path: str) -> Values:
    program, solver, rules = problem["lp"], problem["generator"], _rule_shapes(path)
    sizes = {
        "binary": solver["constraints_binary"],
        "ternary": solver["constraints_ternary"],
        "other": solver["constraints"],
    }
    constraints = sum(sizes.values())
    kinds = {name: rules[name] for name in ("normal", "cardinality", "choice", "weight")}
    shapes = ("negative_body", "positive_body", "unary", "binary", "ternary", "integrity")
    equivalences = {name: program[f"eqs_{name}"] for name in ("atom", "body", "other")}
    return {
        "tight": float(not program["sccs"]),
        "variables": solver["vars"],
        "constraints": constraints,
        "constraints_per_variable": _share(constraints, solver["vars"]),
        **{name: program[name] for name in ("bodies", "atoms", "sccs", "ufs_nodes")},
        "rules": rules["all"],
        **_with_shares("rules", kinds, rules["all"]),
        **{f"rules_{name}_share": _share(rules[name], rules["all"]) for name in shapes},
        "equivalences": program["eqs"],
        **_with_shares("equivalences", equivalences, program["eqs"]),
        **_with_shares("constraints", sizes, constraints),
    }


def _rule_shapes(path: str) -> Counter[str]:
    counts: Counter[str] = Counter()
    with open(path, "rb") as file:
        for line in file:
            if not line.startswith(b"1 "):
                continue
            _, choice, heads, *rest = line.split()
            weighted, *body = rest[int(heads) :]
            if weighted == b"1":
                literals = body[2::2]
                kind = "cardinality" if set(body[3::2]) <= {b"1"} else "weight"
            else:
                literals, kind = body[1:], "choice" if choice == b"1" else "normal"
            negative = b"".join(literals).count(b"-")
            counts["all"] += 1
            counts[kind] += 1
            counts["integrity"] += heads == choice == b"0"
            counts["negative_body"] += 0 < negative == len(literals)
            counts["positive_body"] += negative == 0 < len(literals)
            counts[{1: "unary", 2: "binary", 3: "ternary"}.get(len(literals), "other")] += 1
    return counts


def _probing(solver: Mapping[str, Any]) -> Values:
    extra, jumps = solver["extra"], solver["extra"]["jumps"]
    kinds = ("conflict", "loop", "binary", "ternary", "other", "deleted")
    literals = {name: extra[f"lits_{name}"] for name in ("conflict", "loop")}
    return {
        "choices": solver["choices"],
        "conflicts_per_choice": _share(solver["conflicts"], solver["choices"]),
        **_with_shares("nogoods", {k: extra[f"lemmas_{k}"] for k in kinds}, extra["lemmas"]),
        **_with_shares("literals", literals, extra["lits_learnt"]),
        "backjump_longest": jumps["max"],
        "backjump_levels": jumps["levels"],
        "backjump_mean": _share(jumps["levels"], jumps["jumps"]),
    }


def _with_shares(group: str, counts: Mapping[str, float], total: float) -> Values:
    values = {f"{group}_{name}": float(count) for name, count in counts.items()}
    return values | {f"{name}_share": _share(count, total) for name, count in values.items()}


def _share(part: float, whole: float) -> float:
    return part / whole if whole else 0.0


if __name__ == "__main__":
    main(sys.argv[1])
