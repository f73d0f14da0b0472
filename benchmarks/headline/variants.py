"""The search with one part taken out, to see what that part is worth.

python -m benchmarks.headline.variants NAME ARGUMENT...    runs acpp in that way
"""

import sys
from dataclasses import replace
from functools import partial

from acpp.configurators.settings import ConfiguratorSettings

_UNGUIDED = {"unguided_share": 1, "unsolved_unguided_share": 1}
VARIANTS = {
    "no-smac": {"proposers": _UNGUIDED},
    "no-prior": {"model": {"prior_weight": 0}},
    "no-simplifying": {"simplifying": {"share": 0}},
    "no-short-caps": {"capping": {"short_caps": ((1.0, 1.0),)}},
    "no-regions": {"racing": {"regional_share": 0}},
    "no-long-races": {"racing": {"race_length_factor": 0}},
}


def settings_of(name: str) -> ConfiguratorSettings:
    usual = ConfiguratorSettings()
    parts = {part: replace(getattr(usual, part), **new) for part, new in VARIANTS[name].items()}
    return replace(usual, **parts)


if __name__ == "__main__":
    from acpp.cli import main
    from acpp.commands import searching

    searching.Subproblem = partial(searching.Subproblem, settings=settings_of(sys.argv.pop(1)))
    main()
