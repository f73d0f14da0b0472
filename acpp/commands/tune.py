"""The main job, from a request to a launcher and its report."""

import time
from dataclasses import replace

from acpp.commands.searching import Interrupted, search
from acpp.core.errors import InputError
from acpp.core.progress import Show, show_nothing
from acpp.dispatch.cluster_file import cluster_of
from acpp.evaluation.assessment import assess, write_results
from acpp.report.results import Results
from acpp.session.folder import locked, logged
from acpp.session.request import Request
from acpp.session.resuming import resume
from acpp.session.scenario import make_scenario
from acpp.session.session import open_session


def tune(request: Request, show: Show = show_nothing, client: object = None) -> Results:
    """Search, write the launcher, test it and report. The same request resumes.

    On Ctrl-C it leaves the best launcher so far, and raises `KeyboardInterrupt`.
    """
    started = time.monotonic()
    if client is not None and request.cluster:
        raise InputError("give either a client or a cluster")
    given = None if client is None else cluster_of(client, request.workers or request.k)
    scenario = make_scenario(request, show)
    scenario = replace(scenario, cluster=given or scenario.cluster)
    with locked(scenario.out), logged(scenario.out):
        resume(scenario)  # refuses other settings before any worker is started
        with open_session(scenario, show, started) as session:
            try:
                return assess(session, search(session))
            except Interrupted as interruption:
                write_results(session, interruption.delivery)
                raise
