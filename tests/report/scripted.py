"""A solver that does what each instance's comments tell it, so that no test depends on timing."""

from acpp.evaluation.delivery import Delivery, deliver
from acpp.session.request import Request

_SCRIPT = """\
case $(sed -n "s/^c $1 //p" "$2") in
    crash) echo "mode $1 broke" >&2; exit 3 ;;
    unsat) echo "s UNSATISFIABLE"; exit 20 ;;
    lie) echo "s SATISFIABLE"; echo "v -1 0"; exit 10 ;;
    hang) exec sleep 600 ;;
    hog) exec flock "$2" sleep 600 ;;
    crowded) sleep 0.2; flock -n "$2" true || sleep 0.6 ;;
esac
echo "s SATISFIABLE"; echo "v 1 0"; exit 10
"""


def write_instances(folder, scripts):
    """Each script, such as {"a": "crash"}, names the modes that do not simply solve it."""
    folder.mkdir(parents=True, exist_ok=True)
    for number, script in enumerate(scripts):
        comments = "".join(f"c {mode} {action}\n" for mode, action in script.items())
        clauses = number + (1 if folder.name == "train" else 100)
        text = f"{comments}p cnf 1 {clauses}\n" + "1 0\n" * clauses
        (folder / f"{folder.name}{number:02}.cnf").write_text(text)
    return str(folder)


def scripted_request(folder, train, test=(), **flags):
    (folder / "mock.sh").write_text(_SCRIPT)
    (folder / "mock.pcs").write_text("mode {plain, a, b, c} [plain]\n")
    (folder / "mock.toml").write_text(
        'name = "mock"\ncommand = ["sh", "./mock.sh", "{options}", "{instance}"]\n'
        'option = "{value}"\nspace = "mock.pcs"\noutput = "dimacs"\n'
    )
    (folder / "out").mkdir(exist_ok=True)
    plain = {
        "solver": (str(folder / "mock.toml"),),
        "instances": (write_instances(folder / "train", train),),
        "test_instances": (write_instances(folder / "test", test),) if test else (),
        "holdout": None if test else 0,
        "k": 2,
        "cutoff": 120,
        "clock": "wall",
        "workers": 1,
        "out": folder / "out",
    }
    return Request(**plain | flags)


def deliver_modes(session, modes):
    solver = session.scenario.solvers[0]
    portfolio = tuple(solver.component((("mode", mode),)) for mode in modes)
    return deliver(session, Delivery(portfolio, session.scenario.solvers))


# The mode that an instance names finds the cheaper solution. Nobody proves anything unaided, but
# "prover" can tell that nothing beats a bound, if it gets one while it waits.
_OPTIMISER = """\
for instance; do :; done
case "$*" in
    *prover*--bound=*|*--bound=*prover*) echo "s UNSATISFIABLE"; exit 20 ;;
    *prover*) sleep 1; echo "s UNKNOWN"; exit 0 ;;
esac
grep -q "^[*] $1$" "$instance" && printf 'o 1\\nv x1 -x2\\n' || printf 'o 2\\nv x1 x2\\n'
echo "s SATISFIABLE"; exit 10
"""


def write_optimiser(folder, modes):
    (folder / "mock.sh").write_text(_OPTIMISER)
    (folder / "mock.pcs").write_text(f"mode {{plain, {modes}}} [plain]\n")
    (folder / "mock.toml").write_text(
        'name = "mock"\ncommand = ["sh", "./mock.sh", "{options}", "{instance}"]\n'
        'option = "{value}"\nspace = "mock.pcs"\noutput = "dimacs"\n'
        '[optimisation]\nbound = "--bound={bound}"\n'
    )
    return str(folder / "mock.toml")


def write_objectives(folder, mode, numbers):
    folder.mkdir(exist_ok=True)
    for number in numbers:
        (folder / f"{number}.opb").write_text(
            f"* #variable= 2 #constraint= 1\n* {mode}\nmin: +1 x1 +1 x2;\n+{number} x1 >= 1;\n"
        )
    return str(folder)
