"""Claimed optima against checked solutions, so that a refutation bans in every later search."""

import json
import sqlite3
from collections.abc import Iterator, Sequence

from acpp.core.component import Component
from acpp.core.evidence import claims_of
from acpp.core.optima import beats
from acpp.core.run import Cost, Run


def judge_optima(
    database: sqlite3.Connection, runs: Sequence[tuple[Component, Run]], gap: float
) -> None:
    for component, run in runs:
        if not run.curve or run.status == "wrong":
            continue
        cost, claims = run.curve[-1][1], []
        query = "SELECT checked FROM instances WHERE key = ?"
        (text,) = database.execute(query, (run.instance,)).fetchone()
        checked = _cost(text) if text else None
        if "optimal" in claims_of(run):
            claims = [(component.setting, json.dumps(cost))]
            query = "INSERT OR IGNORE INTO optima VALUES (?, ?, ?)"
            database.execute(query, (run.instance, *claims[0]))
        if run.verified and (checked is None or cost < checked):
            checked = cost
            query = "UPDATE instances SET checked = ? WHERE key = ?"
            database.execute(query, (json.dumps(cost), run.instance))
            query = "SELECT setting, cost FROM optima WHERE instance = ?"
            claims = database.execute(query, (run.instance,)).fetchall()
        database.executemany(
            "INSERT OR IGNORE INTO bans VALUES (?)",
            [(s,) for s, claim in claims if checked and beats(checked, _cost(claim), gap)],
        )


def checked_costs(database: sqlite3.Connection) -> Iterator[tuple[str, Cost]]:
    """Of the instances in scope."""
    query = "SELECT key, checked FROM instances WHERE checked NOT NULL AND id IN scope_instances"
    return ((key, _cost(text)) for key, text in database.execute(query))


def _cost(text: str) -> Cost:
    return tuple(json.loads(text))
