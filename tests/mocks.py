"""A mock solver with planted optima, for faults and known answers."""

from pathlib import Path

from tests import needs

GROUPS = ("a", "b", "c", "d")

# awk starts in a millisecond. Every instance is satisfied by making all its variables true.
_SCRIPT = """\
BEGIN {
    for (i = 1; i < ARGC - 1; i++) { split(substr(ARGV[i], 3), pair, "="); o[pair[1]] = pair[2] }
    file = ARGV[ARGC - 1]
    while ((getline < file) > 0) { if ($2 == "group") group = $3; if ($1 == "p") n = $3 }
    if (LOG != "") { print o["mode"], o["fault"], o["noise"], file >> LOG; close(LOG) }
    if (o["fault"] == "crash") exit 3
    if (o["fault"] == "unsat") { print "s UNSATISFIABLE"; report("UNSAT", 0); exit 20 }
    sign = o["fault"] == "model" ? -1 : 1
    seconds = sign < 0 ? 0 : o["mode"] == group ? FAST : SLOW
    if (seconds && !REPORTS) system("sleep " seconds)
    printf "s SATISFIABLE\\nv"
    for (i = 1; i <= n; i++) printf " %d", sign * i
    print " 0"
    report("SAT", seconds)
    exit 10
}
function report(status, time) {
    if (REPORTS) print "Result of this algorithm run: " status ", " time ", 0, 0, 1"
}
"""


def write_instance(path, group, number):
    """Groups differ in size and clause length, so that features tell them apart."""
    width = GROUPS.index(group) + 2
    variables = 10 * width + number
    clauses = [
        " ".join(str((start + offset) % variables + 1) for offset in range(width)) + " 0\n"
        for start in range(variables * (width - 1))
    ]
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(f"c group {group}\np cnf {variables} {len(clauses)}\n" + "".join(clauses))


def planted(
    folder, per_group=3, fast=0.005, slow=0.15, faults=True, endless=False, log="", reports=False
):
    """Write a solver file and a folder of instances, and return both paths.

    An instance of group `a` takes `fast` seconds under `mode=a`, and `slow` otherwise; the solver
    sleeps, so measure it by wall clock. With `faults`, the parameter `fault` makes it crash, claim
    "unsatisfiable" or print a false model, at once. The space is tiny, and a search ends when it is
    exhausted, unless `endless` adds a real parameter that has no effect. Each call appends a line
    to the file `log`. If it `reports`, it states its time as a wrapper does and never sleeps, so
    that no load on the machine can change a result.
    """
    folder = Path(folder)
    for group in GROUPS:
        for number in range(per_group):
            write_instance(folder / "instances" / f"{group}{number}.cnf", group, number)
    (folder / "mock.awk").write_text(_SCRIPT)
    (folder / "mock.pcs").write_text(
        "mode {plain, a, b, c, d} [plain]\n"
        + ("fault {no, crash, unsat, model} [no]\n" if faults else "")
        + ("noise [0, 1] [0.5]\n" if endless else "")
    )
    variables = f'"-v", "FAST={fast}", "-v", "SLOW={slow}", "-v", "LOG={log}"'
    variables += f', "-v", "REPORTS={int(reports)}"'
    (folder / "mock.toml").write_text(
        'name = "mock"\n'
        f'command = ["{needs.program("awk")}", {variables}, "-f", "./mock.awk", "--",'
        ' "{options}", "{instance}"]\n'
        'option = "--{name}={value}"\n'
        'space = "mock.pcs"\n'
        f'output = "{"aclib" if reports else "dimacs"}"\n'
    )
    return folder / "mock.toml", folder / "instances"
