"""Whatever a file holds, the outcome is a working space or our error."""

import re
from pathlib import Path
from random import Random

import pytest

from acpp.core.errors import InputError

SAMPLES = Path(__file__).parent / "samples"
WORDS = """
|| && == != %in% %% in c( min( log( round( is.na( TRUE null true [] {} *a &a "\\ud800"
0 -1 0.5 1e999 1e300 1e-320 NaN Infinity i l log r,log o ordinal heuristic tenure noise flips tabu
"""
PIECES = [*"[]{}(),|&!=<>#\"'-+*/^%:\n\t \\\x00\x1b\u00e9\u0663", *WORDS.split(), "9" * 500]


def damaged(text, rng):
    parts = re.findall(r'"\w*"|[\w.]+|\s+|.', text)
    for _ in range(rng.choice([1, 1, 2, 4])):
        place = rng.randrange(len(parts))
        parts[place : place + rng.randrange(3)] = rng.choices(
            rng.choice([PIECES, parts]), k=rng.randrange(3)
        )
    return "".join(parts)


@pytest.mark.parametrize("name", ["old.pcs", "new.pcs", "irace.txt", "space.json", "space.yaml"])
def test_damaged_files(read, name):
    text, rng = (SAMPLES / name).read_text(), Random(name)
    accepted = 0
    for _ in range(600):
        try:
            space = read(damaged(text, rng))
        except InputError as error:
            assert error.file and str(error).isprintable()
            continue
        accepted += 1
        assert space.allows(space.default()) and space.allows(space.sample(rng))
    assert 0 < accepted < 600
