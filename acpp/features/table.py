"""Features as the CSV that `--features` reads."""

import csv
import io
import math
from collections.abc import Sequence

from acpp.core.instance import Instance
from acpp.features.extract import Features


def features_csv(features: Features, instances: Sequence[Instance]) -> str:
    """A missing value is an empty cell."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(["instance", *map(_inert, features.names)])
    for name, key in {instance.name: instance.key for instance in instances}.items():
        row = features.rows.get(key, ())
        writer.writerow([_inert(name), *(f"{v:.15g}" if math.isfinite(v) else "" for v in row)])
    return text.getvalue()


def _inert(name: str) -> str:
    """Spreadsheets would run a name such as `=1+1`."""
    return f"'{name}" if name.startswith(("=", "+", "-", "@")) else name
