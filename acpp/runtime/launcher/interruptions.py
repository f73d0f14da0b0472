"""The timeout and signals, as one exception that ends whatever the launcher is doing."""

from __future__ import annotations

TYPE_CHECKING = False
if TYPE_CHECKING:
    import signal
else:
    import _signal as signal


class Interruption(BaseException):
    """The timeout, or a signal."""


class Interruptions:
    """While armed, the first signal raises `Interruption`. Later ones wait for `release`.

    Inside a `with` block it is put off until the block's end.
    """

    def __init__(self) -> None:
        self.armed = self._held = self._due = False
        self.signal = 0
        """The first that came."""
        self._signals = [signal.SIGINT, signal.SIGTERM, signal.SIGALRM, signal.SIGXCPU]
        if signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # as under nohup
            self._signals.append(signal.SIGHUP)

    def arm(self, timeout: float) -> None:
        self.armed = True
        for number in self._signals:
            signal.signal(number, self._handle)
        signal.pthread_sigmask(signal.SIG_UNBLOCK, self._signals)
        if timeout < 2**31:
            signal.setitimer(signal.ITIMER_REAL, timeout)

    def release(self) -> None:
        """From now on a signal ends the process, even if it is stuck on a full pipe."""
        signal.setitimer(signal.ITIMER_REAL, 0)
        for number in self._signals:
            signal.signal(number, signal.SIG_DFL)

    def __enter__(self) -> None:
        self._held = True

    def __exit__(self, error: object, *_: object) -> None:
        self._held = False
        if self._due and not error:
            self._handle()

    def _handle(self, number: int = 0, *_: object) -> None:
        self._due, self.signal = True, self.signal or number
        if self.armed and not self._held:
            self.armed = False
            raise Interruption
