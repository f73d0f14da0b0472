#!/usr/bin/env python3
"""An AClib wrapper around cadical, to copy for a solver of your own. It takes both calls:

wrapper.py INSTANCE SPECIFICS CUTOFF RUNLENGTH SEED -name value ...
wrapper.py --instance INSTANCE --cutoff CUTOFF --seed SEED --config -name value ...
"""

import json
import resource
import signal
import subprocess
import sys

VERDICTS = {10: "SAT", 20: "UNSAT"}


def solve(instance, cutoff, seed, pairs):
    """Run cadical, whose answer goes to our output. Returns status and CPU seconds."""
    names, values = pairs[::2], [value.strip("'") for value in pairs[1::2]]
    options = [f"-{name}={value}" for name, value in zip(names, values, strict=True)]
    try:
        code = subprocess.run(
            ["cadical", "-q", f"--seed={max(seed, 0)}", *options, instance],
            # A timer of CPU time survives exec, and unlike RLIMIT_CPU it takes fractions.
            preexec_fn=lambda: signal.setitimer(signal.ITIMER_PROF, min(cutoff, 1e8)),
        ).returncode
    except OSError as error:
        print(f"cannot start cadical: {error}", file=sys.stderr)
        return "ABORT", 0.0  # no other run would do better: stop the search
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    if code == -signal.SIGPROF:
        return "TIMEOUT", cutoff
    return VERDICTS.get(code, "CRASHED"), usage.ru_utime + usage.ru_stime


def main(arguments):
    if arguments[0] == "--instance":
        end = arguments.index("--config")
        call = dict(zip(arguments[:end:2], arguments[1:end:2], strict=True))
        cutoff, seed = float(call["--cutoff"]), int(call["--seed"])
        status, runtime = solve(call["--instance"], cutoff, seed, arguments[end + 1 :])
        result = json.dumps({"status": status, "cost": runtime, "runtime": runtime, "misc": ""})
    else:
        instance, _specifics, cutoff, _runlength, seed, *pairs = arguments
        status, runtime = solve(instance, float(cutoff), int(seed), pairs)
        result = f"{status}, {runtime:.4f}, 0, 0, {seed}"
    print(f"\nResult of this algorithm run: {result}")


if __name__ == "__main__":
    main(sys.argv[1:])
