"""Which component is due on which core. A plain race has one endless slot on each."""

from __future__ import annotations

from ..process.jobs import INFINITY

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable

    Lane = list[tuple[int, float]]
    """One core's slots in order: a component's number, counted from 1, and its seconds."""


class Core:
    """Or several, for a component with several threads."""

    def __init__(self) -> None:
        self.presolving: Lane = []
        self.lane: Lane = []
        """The slots still to come, after those for pre-solving."""
        self.number = self.width = 0
        """The component that is due, if any, and the cores that it may take."""
        self.until = 0.0
        self.is_presolving = False

    @property
    def waiting(self) -> set[int]:
        return {number for number, _ in self.presolving + self.lane}


class Timetable:
    def __init__(self, widths: dict[int, int], limit: float) -> None:
        """`widths` has the cores of each component that can run; `limit` is that of `--cores`."""
        self.usable, self._limit = dict(widths), limit
        self.cores: list[Core] = []
        self._tried: set[int] = set()

    def fit(self, lanes: Iterable[Lane], seconds: float = INFINITY) -> list[Lane]:
        """The lanes within the limit of cores, shrunk so that each slot starts within `seconds`.

        A lane too many shares the time of another, unless one of the two never ends.
        """
        kept: list[Lane] = []
        extra, free = [], self._limit
        for lane in lanes:
            if 0 < self.width(lane) <= free:
                kept.append(lane)
                free -= self.width(lane)
            elif self.width(lane) and _length(lane) < INFINITY:
                extra.append(lane)
        for lane in extra:
            hosts = [h for h in kept if _length(h) < INFINITY and self.width(h) >= self.width(lane)]
            if hosts:
                host = min(hosts, key=len)
                # The longest comes last, where it runs on; of equals, the better lane's.
                joined = sorted(lane + host, key=lambda slot: slot[1])
                kept[kept.index(host)] = _shrunk(joined, _length(host))
        return [_shrunk(lane, seconds) for lane in kept]

    def width(self, lane: Lane) -> int:
        return max((self.usable.get(number, 0) for number, _ in lane), default=0)

    def presolve(self, lanes: list[Lane]) -> None:
        for core, lane in zip(self._grown(len(lanes)), lanes):
            core.presolving = list(lane)

    def follow(self, lanes: list[Lane], now: float) -> None:
        """Replace all but pre-solving. A component that opens a lane keeps the core that it has."""
        free, others = self._grown(len(lanes))[:], []
        for lane in lanes:
            if core := next((core for core in free if core.number == lane[0][0]), None):
                free.remove(core)
                self._assign(core, lane, now)
            else:
                others.append(lane)
        for core, lane in zip(free, others + [[]] * len(free)):
            self._assign(core, lane, now)

    def drop(self, number: int) -> None:
        self.usable.pop(number, None)

    def advance(self, now: float) -> None:
        """A component that has failed leaves the rest of its slot to the next one."""
        for core in self.cores:
            while core.number not in self.usable or now >= self._end(core):
                if not core.waiting:
                    core.number = 0
                    break
                core.is_presolving = bool(core.presolving)
                core.number, seconds = (core.presolving or core.lane).pop(0)
                core.until = max(core.until, now) + seconds
            self._tried.add(core.number)
        for core in self.cores:
            if not core.number:
                self._fill_in(core)

    def next_change(self) -> float:
        return min((self._end(core) for core in self.cores), default=INFINITY)

    def _end(self, core: Core) -> float:
        """The last usable component of a lane runs on."""
        return core.until if core.waiting & self.usable.keys() else INFINITY

    def _grown(self, count: int) -> list[Core]:
        self.cores += [Core() for _ in range(count - len(self.cores))]
        return self.cores

    def _assign(self, core: Core, lane: Lane, now: float) -> None:
        core.lane, core.width = list(lane), self.width(lane)
        if not core.is_presolving:
            core.number, core.until = 0, now

    def _fill_in(self, core: Core) -> None:
        """Give a core whose lane has failed to the best idle component; an untried one first."""
        busy = {other.number for other in self.cores}
        idle = [n for n, width in self.usable.items() if n not in busy and width <= core.width]
        if idle:
            core.number = min(idle, key=lambda number: (number in self._tried, number))
            core.until, core.is_presolving = INFINITY, False
            self._tried.add(core.number)
            for other in self.cores:
                other.lane = [slot for slot in other.lane if slot[0] != core.number]


def _length(lane: Lane) -> float:
    return sum(seconds for _, seconds in lane)


def _shrunk(lane: Lane, seconds: float) -> Lane:
    total = _length([slot for slot in lane if slot[1] < INFINITY])
    if lane[-1][1] == INFINITY:
        total *= 2  # an endless slot gets at least half of the time
    share = max(seconds, 1e-3) / total if total > max(seconds, 0) else 1.0
    return [(number, length * share) for number, length in lane]
