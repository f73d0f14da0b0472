"""The launcher in production, those before it, and the swap from one to another.

`deploy` is a plain copy of a release, so production needs nothing of the job's folder. A swap is
written down first as pending. Whether it took place is then read off the file at `deploy`, so it
is all or nothing wherever the process is killed.
"""

import hashlib
import os
import shutil
from collections.abc import Collection
from dataclasses import asdict, dataclass, replace
from pathlib import Path

from acpp.core.component import Portfolio, digest
from acpp.core.errors import AcppError, InputError
from acpp.files.validation import decoded
from acpp.launch.stand_ins import write_stand_ins
from acpp.nightly import history
from acpp.nightly.folder import NIGHT, PRODUCT_FILE, JobFolder, plainly
from acpp.nightly.job import read_site
from acpp.solvers.portfolio import read_portfolio

RECORD = "deployment"
DEPTH = 10
"""The most releases that are kept to go back to."""


@dataclass(frozen=True)
class Release:
    name: str
    """Of its folder in `releases`: its night's, or `found-...` for a file that was not ours."""
    fingerprint: str
    components: tuple[str, ...] = ()
    """See `marks`. Empty if it is not ours, or only refuses calls."""
    brought: tuple[str, ...] = ()
    """The components that the release before it did not have."""


@dataclass(frozen=True)
class Ledger:
    releases: tuple[Release, ...] = ()
    """Oldest first."""
    withdrawn: tuple[Release, ...] = ()
    """By a rollback."""
    disowned: tuple[Release, ...] = ()
    """For a wrong answer. Their files stay, but no rollback leads to them."""


def marks(portfolio: Portfolio) -> tuple[str, ...]:
    """Names for components that outlast an upgrade of the solver."""
    return tuple(digest(c.solver, c.configuration, c.cores) for c in portfolio)


@dataclass(frozen=True)
class Deployment:
    """Methods that change something need `folder.changing()`."""

    folder: JobFolder
    path: Path
    stand_ins: Path | None = None
    """Their folder. They call whatever is at `path`, so a swap changes all of them at once."""

    def ledger(self) -> Ledger:
        record = self.folder.read(RECORD)
        if record is None:
            return Ledger()
        try:
            pending = decoded(Ledger, record["pending"]) if record["pending"] else None
            if pending and pending.releases[-1].fingerprint == _fingerprint(self.path):
                return pending
            return decoded(Ledger, record["settled"])
        except (LookupError, ValueError):
            raise self.folder.damaged(RECORD) from None

    def live(self) -> Release | None:
        """What is at `deploy`; None if that is missing, or a file that we have no copy of."""
        last = [r for r in self.ledger().releases[-1:] if os.path.lexists(self.files(r) / "solve")]
        return last[0] if last and last[0].fingerprint == _fingerprint(self.path) else None

    def files(self, release: Release) -> Path:
        return self.folder.releases / release.name

    def hold(self, portfolio: Portfolio) -> Release | None:
        """The rolled-back release that this would bring back. Removing its folder lifts a hold."""
        ours, live = set(marks(portfolio)), self.live()
        for release in self.ledger().withdrawn:
            suspects = set(release.brought).difference(live.components if live else ())
            back = suspects <= ours if suspects else set(release.components) == ours
            if back and self.files(release).exists():
                return release
        return None

    def check(self) -> None:
        """Find out before the budget is spent whether the swap can be made."""
        self.ledger()
        try:
            self.path.parent.mkdir(parents=True, exist_ok=True)
            _beside(self.path).unlink(missing_ok=True)
            _beside(self.path).touch()
            _beside(self.path).unlink()
        except OSError as error:
            raise InputError(f"cannot deploy here: {error.strerror}", self.path) from None
        self._write_stand_ins()  # the job may have named their folder only since the last swap

    def promote(self, name: str, source: Path, portfolio: Portfolio) -> Path | None:
        """Deploy the launcher in the folder `source`. Returns where a stranger's file went."""
        ledger, found = self.ledger(), self._save_stranger()
        releases = (*ledger.releases, found) if found else ledger.releases
        before = releases[-1].components if releases else ()
        brought = tuple(mark for mark in marks(portfolio) if mark not in before)
        release = Release(name, _fingerprint(source / "solve"), marks(portfolio), brought)
        for file in (PRODUCT_FILE, "portfolio.json", "solve"):
            if (source / file).exists():
                _copy(source / file, self.files(release) / file)
        self._swap(ledger, replace(ledger, releases=(*releases, release)[-DEPTH:]))
        return self.files(found) / "solve" if found else None

    def disown(self, lying: Collection[Release]) -> None:
        """None of them may be live."""
        if lying:
            ledger = self.ledger()
            sound = tuple(release for release in ledger.releases if release not in lying)
            disowned = (*ledger.disowned, *dict.fromkeys(lying))[-DEPTH:]
            self._write(replace(ledger, releases=sound, disowned=disowned), None)

    def go_back(self) -> str:
        """Restore the release before the live one, or the last one if `deploy` was meddled with."""
        ledger, live = self.ledger(), self.live()
        releases = ledger.releases[:-1] if live else ledger.releases
        if not releases:
            raise AcppError(f"{self.path}: there is no earlier launcher to go back to")
        found = self._save_stranger()
        withdrawn = (live,) if live and live.components else ()
        held = ledger.withdrawn + withdrawn
        self._swap(ledger, replace(ledger, releases=releases, withdrawn=held))
        text = f"{self.path} is {releases[-1].name} again."
        if withdrawn:
            text += (
                f" Nights hold back what was withdrawn until {self.files(*withdrawn)} is removed."
            )
        if found:
            text += f" The file that was there is kept in {self.files(found)}."
        return text

    def _save_stranger(self) -> Release | None:
        fingerprint = _fingerprint(self.path)
        if not fingerprint or self.live():
            return None
        release = Release(f"found-{fingerprint[:12]}", fingerprint)
        _copy(self.path, self.files(release) / "solve")
        return release

    def _swap(self, old: Ledger, new: Ledger) -> None:
        source = self.files(new.releases[-1]) / "solve"
        if _fingerprint(source) != new.releases[-1].fingerprint:
            raise AcppError(f"{source} is missing or was changed, so {self.path} stays as it is")
        self._write(old, new)
        _copy(source, self.path)
        self._write(new, None)
        self._write_stand_ins()
        wanted = {release.name for release in (*new.releases, *new.withdrawn, *new.disowned)}
        for files in self.folder.releases.iterdir():
            if NIGHT.fullmatch(files.name) and files.name not in wanted:
                shutil.rmtree(files, ignore_errors=True)

    def _write_stand_ins(self) -> None:
        if self.stand_ins and (live := self.live()) and live.components:
            saved = read_portfolio(self.files(live) / "portfolio.json")
            write_stand_ins(self.stand_ins, self.path, saved.scripts)

    def _write(self, settled: Ledger, pending: Ledger | None) -> None:
        record = {"deploy": str(self.path), "settled": asdict(settled)}
        record["stand_ins"] = str(self.stand_ins or "")
        self.folder.write(RECORD, record | {"pending": pending and asdict(pending)})


def locate(place: Path) -> tuple[JobFolder, Deployment | None]:
    """From a job file or a folder. A folder knows its deployment only once it has made one."""
    if not place.is_dir():
        site = read_site(place)
        return JobFolder(site.out), Deployment(JobFolder(site.out), site.deploy, site.stand_ins)
    folder = JobFolder(place)
    if (record := folder.read(RECORD)) is None:
        return folder, None
    deploy, stand_ins = record.get("deploy"), record.get("stand_ins", "")
    if not (isinstance(deploy, str) and isinstance(stand_ins, str)):
        raise folder.damaged(RECORD)
    return folder, Deployment(folder, Path(deploy), Path(stand_ins) if stand_ins else None)


def rollback(place: Path) -> str:
    """Restore the previous launcher, also while a night is running, and say what was done."""
    folder, deployment = locate(place)
    if deployment is None or folder.read(RECORD) is None:
        raise InputError("no night has deployed a launcher yet, so none can be restored", place)
    with folder.changing():
        outcome = history.NightRecord("rolled-back", deployment.go_back())
        history.append(folder, outcome)
    return outcome.text


def _fingerprint(path: Path) -> str:
    """Of a file's content or a link's text; empty if there is nothing."""
    with plainly():
        if path.is_symlink():
            return hashlib.sha256(b"link " + os.fsencode(os.readlink(path))).hexdigest()
        if not path.exists():
            return ""
        if not path.is_file():
            raise InputError("is no regular file, so no launcher can take its place", path)
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()


def _beside(path: Path) -> Path:
    """Always the same name, so that what a killed process left is cleared by the next."""
    return path.with_name(f".{path.name}.next")


def _copy(source: Path, target: Path) -> None:
    """Atomically, with its mode. Links are copied and replaced, never followed."""
    target.parent.mkdir(parents=True, exist_ok=True)
    staged = _beside(target)
    staged.unlink(missing_ok=True)
    try:
        shutil.copy(source, staged, follow_symlinks=False)
        if not staged.is_symlink():
            _sync(staged)
        os.replace(staged, target)
        _sync(target.parent)
    finally:
        staged.unlink(missing_ok=True)


def _sync(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
