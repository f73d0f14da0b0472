"""The run store: every run ever made, so that none is paid for twice."""

import json
import logging
import os
import sqlite3
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from sys import intern
from typing import Any

from acpp.core.component import Component, Value, digest
from acpp.core.run import Clock, Run
from acpp.core.run_history import RunHistory
from acpp.core.solver import Solver
from acpp.store.database import connected, transaction
from acpp.store.optima import checked_costs, judge_optima
from acpp.store.scope import DISPROVED, IN_SCOPE, believable, fill, ids_of, most_useful, set_scope

logger = logging.getLogger(__name__)

LOAD_LIMIT = 100_000
"""The most runs that a table is given. Every worker gets a copy of them."""

_MEASURED = (
    "status, time, cap, verdict, verified, cpu, wall, memory, memory_limit, repetition, detail, "
    "curve"
)
# A checked run takes the place of the same one that was stored unchecked.
_INSERT = f"""INSERT INTO runs (component, instance, cpu_model, clock, owner, {_MEASURED})
    VALUES ({", ".join("?" * 17)})
    ON CONFLICT (component, instance, cpu_model, repetition, status, verdict, time, cap,
        memory_limit, clock)
    DO UPDATE SET verified = 1, curve = excluded.curve, cpu = excluded.cpu, wall = excluded.wall,
        memory = excluded.memory WHERE excluded.verified AND NOT verified"""


@contextmanager
def open_store(path: Path, owner: Path | None = None) -> Iterator["Store"]:
    """Open or create a store. A foreign, newer or damaged file is refused and left as it is.

    The runs that are added belong to the folder `owner`, which alone can prune them.
    """
    with connected(path) as database:
        yield Store(database, path, owner)


class Store:
    """Several processes may share the file, so nothing is remembered between transactions."""

    def __init__(self, database: sqlite3.Connection, path: Path, owner: Path | None = None) -> None:
        self.path = path
        self._database = database
        # Relative, so that a job and its store can move together.
        self._owner = owner and digest(os.path.relpath(owner.resolve(), path.resolve().parent))
        self._warned = False

    def add(
        self,
        cpu_model: str,
        runs: Sequence[tuple[Component, Run]],
        clock: Clock = "cpu",
        gap: float = 0.0,
    ) -> None:
        """The runs are on disk on return; known ones are skipped. The rest is from the rules."""
        if not runs:
            return
        database = self._database
        with transaction(database, self.path):
            cpu = self._id("cpus", cpu_model)
            owner = self._owner and self._id("owners", self._owner)
            components = {c: self._component_id(c) for c in dict.fromkeys(c for c, _ in runs)}
            instances = {key: self._id("instances", key) for key in {r.instance for _, r in runs}}
            database.executemany(
                _INSERT,
                (
                    (components[c], instances[r.instance], cpu, clock, owner, *_measured(r))
                    for c, r in runs
                ),
            )
            database.executemany(
                "INSERT OR IGNORE INTO bans VALUES (?)",
                ((component.setting,) for component, run in runs if run.status == "wrong"),
            )
            database.executemany(
                "UPDATE instances SET has_model = 1 WHERE key = ? AND NOT has_model",
                {(run.instance,) for _, run in runs if _has_model(run)},
            )
            judge_optima(database, runs, gap)
            database.execute(
                "UPDATE repetitions SET last = :last WHERE last < :last",
                {"last": max(run.repetition for _, run in runs)},
            )

    def ban(self, settings: Iterable[str]) -> None:
        """For wrong answers that the runs alone do not show, as when a known answer did."""
        with transaction(self._database, self.path):
            rows = ((setting,) for setting in settings)
            self._database.executemany("INSERT OR IGNORE INTO bans VALUES (?)", rows)

    def load(
        self,
        history: RunHistory,
        solvers: Sequence[Solver],
        cpu_model: str,
        keep: Sequence[Component] = (),
        limit: int = LOAD_LIMIT,
    ) -> None:
        """Fill a table with the runs of these builds on its instances, in the order they came.

        Of more than `limit` runs it gets the most useful, with all of `keep` and the defaults.
        Other instances and CPU models lend it no times, only their proofs of wrong answers.
        A solution that could have been checked, and was not, is left out, and so is run again.
        """
        database = self._database
        builds = {solver.build: solver for solver in reversed(solvers)}
        with transaction(database, self.path, write=False):
            set_scope(database, builds, history.instances)
            (cpu,) = ids_of(database, "cpus", "key", [cpu_model]) or [0]
            self._warn_of_other_cpus(cpu, cpu_model)
            banned = self._banned()
            checked = believable(database, builds, history.evidence.checkable)
            wanted = f"{IN_SCOPE} AND cpu_model = {cpu} AND {checked}"
            kept = _keys(keep, solvers)
            fill(database, "scope_components", most_useful(database, wanted, kept, banned, limit))
            self._read(history, builds, wanted)
            for setting in banned:
                history.evidence.ban(setting)
            for (instance,) in database.execute(
                "SELECT key FROM instances WHERE has_model AND id IN scope_instances"
            ):
                history.evidence.learn(instance, "sat")
            for instance, cost in checked_costs(database):
                history.evidence.learn_cost(instance, cost)

    def next_repetition(self) -> int:
        """Reserve a number that no run has yet, for fresh measurements."""
        with transaction(self._database, self.path):
            self._database.execute("UPDATE repetitions SET last = last + 1")
            return self._number("SELECT last FROM repetitions")

    def count(self) -> int:
        with transaction(self._database, self.path, write=False):
            return self._number("SELECT COUNT(*) FROM runs")

    def prune(
        self,
        limit: int,
        solvers: Sequence[Solver],
        instances: Iterable[str],
        keep: Sequence[Component] = (),
    ) -> int:
        """Cut the owner's runs down to `limit`, and return how many went. Bans stay.

        The oldest runs of other builds, on other instances or of fresh measurements go first, then
        the least useful components. The file does not shrink: new runs take the room.
        """
        database = self._database
        with transaction(database, self.path):
            (owner,) = ids_of(database, "owners", "key", [self._owner or ""]) or [0]
            own = f"owner = {owner}"
            before = self._number(f"SELECT COUNT(*) FROM runs WHERE {own}")
            if before <= limit:
                return 0
            database.execute(f"INSERT OR IGNORE INTO bans {DISPROVED}")
            set_scope(database, (solver.build for solver in solvers), instances)
            gone = database.execute(
                f"""DELETE FROM runs WHERE id IN (SELECT id FROM runs
                    WHERE {own} AND (repetition OR NOT ({IN_SCOPE})) ORDER BY id LIMIT ?)""",
                (before - limit,),
            ).rowcount
            if before - gone > limit:
                useful = most_useful(database, own, _keys(keep, solvers), self._banned(), limit)
                fill(database, "scope_components", useful)
                useless = f"DELETE FROM runs WHERE {own} AND NOT ({IN_SCOPE})"
                gone += database.execute(useless).rowcount
            for statement in (
                "DELETE FROM components WHERE id NOT IN (SELECT component FROM runs)",
                "DELETE FROM configurations WHERE component NOT IN (SELECT id FROM components)",
                "DELETE FROM instances WHERE id NOT IN (SELECT instance FROM runs)",
                "DELETE FROM optima WHERE instance NOT IN (SELECT key FROM instances)",
            ):
                database.execute(statement)
            return gone

    def _number(self, query: str, *values: object) -> int:
        return int(self._database.execute(query, values).fetchone()[0])

    def _id(self, table: str, key: str) -> int:
        self._database.execute(f"INSERT OR IGNORE INTO {table} (key) VALUES (?)", (key,))
        return self._number(f"SELECT id FROM {table} WHERE key = ?", key)

    def _component_id(self, component: Component) -> int:
        added = self._database.execute(
            "INSERT OR IGNORE INTO components (key, setting, build, seed, cores) "
            "VALUES (?, ?, ?, ?, ?)",
            (component.key, component.setting, component.build, component.seed, component.cores),
        ).rowcount
        id_ = self._number("SELECT id FROM components WHERE key = ?", component.key)
        if added:
            text = json.dumps(component.configuration, separators=(",", ":"))
            self._database.execute("INSERT INTO configurations VALUES (?, ?)", (id_, text))
        return id_

    def _banned(self) -> list[str]:
        rows = self._database.execute(f"SELECT setting FROM bans UNION {DISPROVED}")
        return [setting for (setting,) in rows]

    def _warn_of_other_cpus(self, cpu: int, cpu_model: str) -> None:
        if self._warned or not self._number("SELECT COUNT(*) FROM cpus WHERE id != ?", cpu):
            return
        others = self._database.execute(
            f"""SELECT key FROM cpus WHERE id != ? AND id IN
                (SELECT cpu_model FROM runs WHERE {IN_SCOPE}) ORDER BY key""",
            (cpu,),
        ).fetchall()
        if others:
            self._warned = True
            names = ", ".join(name for (name,) in others)
            logger.warning("leaving out stored runs from %s: the workers have %s", names, cpu_model)

    def _components(self, builds: Mapping[str, Solver]) -> dict[int, Component]:
        pairs: dict[tuple[type, str, Value], tuple[str, Value]] = {}  # shared, to save memory
        components = {}
        for id_, build, seed, cores, text in self._database.execute(
            """SELECT id, build, seed, cores, json FROM components
            JOIN configurations ON component = id WHERE id IN scope_components"""
        ):
            configuration = tuple(
                pairs.setdefault((type(value), name, value), (intern(name), value))
                for name, value in json.loads(text)
            )
            components[id_] = Component(builds[build].name, build, configuration, seed, cores)
        return components

    def _read(self, history: RunHistory, builds: Mapping[str, Solver], condition: str) -> None:
        database = self._database
        components = self._components(builds)
        instances = dict(
            database.execute("SELECT id, key FROM instances WHERE id IN scope_instances")
        )
        for id_, instance, clock, status, time, cap, verdict, verified, *rest in database.execute(
            f"SELECT component, instance, clock, {_MEASURED} FROM runs "
            f"WHERE {condition} ORDER BY id"
        ):
            component = components[id_]
            curve = tuple((t, tuple(cost)) for t, cost in json.loads(rest[-1])) if rest[-1] else ()
            rest[-1] = curve
            measured: Any = (intern(status), time, cap, intern(verdict), bool(verified), *rest)
            run = Run(component.key, instances[instance], *measured)
            if clock != history.rules.clock and _follows_clock(component, builds[component.build]):
                run = _retimed(run, history.rules.clock)
            history.add(component, run)


def _measured(run: Run) -> tuple[object, ...]:
    """The values for `_MEASURED`. A solver's output need not be valid text."""
    curve = json.dumps(run.curve, separators=(",", ":")) if run.curve else None
    return (*run[2:-2], run.detail.encode(errors="replace").decode(), curve)


def _retimed(run: Run, clock: Clock) -> Run:
    """On the other clock. Solutions were timed on one only, so they move in proportion."""
    time, before = (run.cpu, run.wall) if clock == "cpu" else (run.wall, run.cpu)
    curve = tuple((time * min(1.0, t / max(before, 1e-9)), cost) for t, cost in run.curve)
    return run._replace(time=time, curve=curve)


def _has_model(run: Run) -> bool:
    return run.verified and (run.status == "solved" or bool(run.curve))


def _keys(keep: Sequence[Component], solvers: Sequence[Solver]) -> list[str]:
    return [component.key for component in (*keep, *(solver.default for solver in solvers))]


def _follows_clock(component: Component, solver: Solver) -> bool:
    """Threads are always timed by the wall clock, and wrappers report their own times."""
    return component.cores == 1 and not solver.format.wrapper
