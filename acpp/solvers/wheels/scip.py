"""`scip`, from PySCIPOpt. It knows `-s FILE` and the few `-c COMMAND`s that acpp gives."""

import shlex
import sys
from typing import Any

import pyscipopt


def _show_best(model: Any, _event: object = None) -> None:
    """As `display solution` does."""
    if model.getNSols():
        best = model.getBestSol()
        values = ((variable.name, best[variable]) for variable in model.getVars())
        lines = "".join(f"{name} {value}\n" for name, value in values if value)
        sys.stdout.write(f"\nobjective value: {model.getSolObjVal(best)}\n{lines}\n")
        sys.stdout.flush()


def main(arguments: list[str]) -> int:
    model = pyscipopt.Model()
    if arguments == ["--version"]:
        version = model.getMajorVersion(), model.getMinorVersion(), model.getTechVersion()
        sys.stdout.write(f"SCIP version {'.'.join(map(str, version))} (PySCIPOpt)\n")
        return 0
    for flag, value in zip(arguments[::2], arguments[1::2], strict=True):
        match [flag, value] if flag == "-s" else shlex.split(value):
            case ["-s", path]:
                model.readParams(path)
            case ["read", path]:
                model.readProblem(path)
            case ["set", "limits", "objective", limit]:
                model.setObjlimit(float(limit))
            case ["set", "presolving", "maxrounds", rounds]:
                model.setParam("presolving/maxrounds", int(rounds))
            case ["optimize"]:
                # Python cannot answer SIGTERM while SCIP runs, so each solution is shown at once.
                found = pyscipopt.SCIP_EVENTTYPE.BESTSOLFOUND
                model.attachEventHandlerCallback(_show_best, [found])
                model.optimize()
            case ["display", "solution"]:
                _show_best(model)
            case ["quit"]:
                break
            case _:
                sys.exit(f"unknown argument: {flag} {value}")
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
