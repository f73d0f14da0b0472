import os

from acpp.core.instance import Problem
from acpp.core.run import Rules
from acpp.launch.stand_ins import scripts_for, stand_ins_for
from acpp.nightly.deployment import locate, rollback
from acpp.solvers.loading import load_solvers
from acpp.solvers.portfolio import write_portfolio
from tests import needs
from tests.stand_ins.helpers import call, install


def promote(deployment, day, solver):
    night = deployment.folder.nights / f"2030-01-0{day}-000000"
    night.mkdir(parents=True)
    install(night, "sat", [solver])
    solvers, problem = load_solvers([solver], "sat"), Problem("sat")
    portfolio = (solvers[0].default,)
    scripts = scripts_for(stand_ins_for(portfolio, solvers, problem), problem)
    file = night / "portfolio.json"
    write_portfolio(file, portfolio, solvers, problem, Rules(1, 2**30), {}, {}, None, scripts)
    deployment.promote(night.name, night, portfolio)


def test_stand_ins_are_deployed_and_rolled_back_with_the_launcher(files):
    needs.program("cadical")
    (files / "job.toml").write_text('deploy = "live/solve"\nstand-ins = "path"\n')
    folder, deployment = locate(files / "job.toml")
    deployment.check()
    deployment.path.write_text("what was there before\n")

    def winner():
        called = call("cadical sat.cnf", f"{files}/path:{os.environ['PATH']}", ACPP_LOG="log")
        assert called.code == 10
        return called.raced and (files / "log/log.jsonl").read_text().splitlines()[-1]

    for day, solver in enumerate(("minisat", "clasp"), 1):
        promote(deployment, day, solver)
        assert f'"solver": "{solver}"' in winner()
    (files / "path" / "cadical").unlink()
    rollback(folder.path)
    assert '"solver": "minisat"' in winner()
    rollback(folder.path)
    assert not winner()
