"""Separate hosts on this machine: each a network and a mount namespace, on a bridge of their own.

The coordinator moves into one more namespace, so the machine's own network is never touched.
"""

import ctypes
import json
import os
import signal
import subprocess
import sys
import uuid
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import psutil

from acpp.dispatch.keys import new_security
from tests import needs
from tests.dispatch import daemons, parts

HUB = "10.77.0.1"
NAMES = ("cut", "killed", "full", "behind", "late")
SILENCE = {"DASK_DISTRIBUTED__COMM__TIMEOUTS__TCP": "11s"}
"""The least that Dask takes, for noticing a host that is cut off. Its default is 30 s."""

# A host sees nothing in `private`, has a small disk of its own, and has its Python elsewhere.
_BOOT = """
hostname "$1" && mount -t tmpfs none "$2" && mount -t tmpfs -o size=64m none "$3" &&
ln -s "$4" "$3/venv" && cd "$3" && shift 4 && exec "$@"
"""


def ip(*words):
    command = [daemons.system_program("ip"), *map(str, words)]
    return subprocess.run(command, check=True, capture_output=True, text=True).stdout


class Hosts:
    """`private` is the coordinator's own folder."""

    def __init__(self, folder, private, transport, stack):
        self._folder, self._private, self._stack = folder, private, stack
        self._prefix, self._transport, self._booted = f"acpp-{uuid.uuid4().hex[:8]}", transport, {}
        self._disk = folder / "disk"
        self._disk.mkdir()
        self._python = str(self._disk / "venv/bin/python")
        self._wire()
        stack.enter_context(_inside(f"{self._prefix}-hub"))
        text = self._prepare_ssh() if transport == "ssh" else self._prepare_address()
        self.file = parts.cluster_file(folder, text)

    def boot(self, name):
        variables = SILENCE | {"ACPP_CACHE": self._disk / "cache", "TMPDIR": self._disk}
        variables |= {"PYTHONPATH": parts.ROOT, "OPENBLAS_NUM_THREADS": 1}
        settings = [f"{key}={value}" for key, value in variables.items()]
        if name == "behind":
            settings += [f"LD_PRELOAD={_faketime()}", "FAKETIME=-400d"]
        if self._transport == "ssh":
            options = [f"ListenAddress={_address(name)}", f"SetEnv={' '.join(settings)}"]
            program = [daemons.system_program("sshd"), "-D", "-f", self._folder / "config"]
            program += [f"-o{option}" for option in options]
        else:
            program = ["env", *settings, self._python, "-m", "distributed.cli.dask_worker"]
            program += [f"tls://{HUB}:8786", "--name", name, "--nthreads=1", "--no-nanny"]
            program += self._dask_flags(_address(name))
        enter = [daemons.system_program("ip"), "netns", "exec", f"{self._prefix}-{name}"]
        boot = ["unshare", "--uts", "sh", "-c", _BOOT, "sh", name, self._private, self._disk]
        self._booted[name] = self._stack.enter_context(
            daemons.daemon(*enter, *boot, sys.prefix, *program)
        )
        self._stack.callback(self.kill, name)
        if self._transport == "ssh":
            parts.until(lambda: daemons.accepts(22, _address(name)))

    def disk(self, name):
        return Path(f"/proc/{self._booted[name].pid}/root{self._disk}")

    def strike(self):
        """Each of the first three hosts meets the fate of its name, and the late one comes."""
        ip("-n", f"{self._prefix}-hub", "link", "set", "cut", "down")
        self.kill("killed")
        with suppress(OSError), open(self.disk("full") / "filler", "wb", buffering=0) as filler:
            while True:
                filler.write(bytes(2**20))
        self.boot("late")

    def kill(self, name):
        while processes := self._processes(name):
            for process in processes:
                with suppress(psutil.NoSuchProcess):
                    process.send_signal(signal.SIGKILL)

    def leftovers(self):
        """The command lines of all that acpp has started on the hosts."""
        own, found = {process.pid for process in self._booted.values()}, []
        for process in (each for name in NAMES for each in self._processes(name)):
            with suppress(psutil.NoSuchProcess):
                if process.pid not in own and process.name() != "sshd":
                    found.append(" ".join(process.cmdline()))
        return found

    def _processes(self, name):
        found = []
        for pid in ip("netns", "pids", f"{self._prefix}-{name}").split():
            with suppress(psutil.NoSuchProcess):
                found.append(psutil.Process(int(pid)))
        return found

    def _wire(self):
        hub = f"{self._prefix}-hub"
        for name in ("hub", *NAMES):
            ip("netns", "add", space := f"{self._prefix}-{name}")
            self._stack.callback(ip, "netns", "delete", space)
            if name == "hub":
                ip("-n", hub, "link", "add", "eth0", "type", "bridge")
            else:
                ip("-n", hub, "link", "add", name, "type", "veth", "peer", "eth0", "netns", space)
                ip("-n", hub, "link", "set", name, "master", "eth0", "up")
            ip("-n", space, "address", "add", f"{_address(name)}/24", "dev", "eth0")
            for device in ("eth0", "lo"):
                ip("-n", space, "link", "set", device, "up")

    def _prepare_ssh(self):
        addresses = list(map(_address, NAMES))
        ssh = daemons.prepare_sshd(self._folder, addresses)
        keys = {"type": "ssh", "hosts": addresses, "listen": HUB, "workers": 1, "ssh": ssh}
        keys["python"] = self._python
        return "".join(f"{key} = {json.dumps(value)}\n" for key, value in keys.items())

    def _prepare_address(self):
        security = new_security()
        (self._folder / "cert").write_text(security.tls_client_cert)
        (self._folder / "key").write_text(security.tls_client_key)
        command = [sys.executable, "-m", "distributed.cli.dask_scheduler", "--protocol=tls"]
        environment = os.environ | SILENCE | {"PYTHONPATH": str(parts.ROOT)}
        started = daemons.daemon(*command, "--port=8786", *self._dask_flags(HUB), env=environment)
        self._stack.callback(self._stack.enter_context(started).kill)
        parts.until(lambda: daemons.accepts(8786, HUB))
        tls = '[tls]\nca = "cert"\ncert = "cert"\nkey = "key"\n'
        return f'type = "address"\naddress = "tls://{HUB}:8786"\n{tls}'

    def _dask_flags(self, address):
        cert, key = self._folder / "cert", self._folder / "key"
        tls = ["--tls-ca-file", cert, "--tls-cert", cert, "--tls-key", key]
        return [*tls, "--host", address, "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


@contextmanager
def hosts(folder, private, transport):
    """With all but the late one booted. The calling thread is the coordinator's."""
    if os.geteuid() != 0:
        needs.lacking("making namespaces needs root")
    with ExitStack() as stack:
        made = Hosts(folder, private, transport, stack)
        for name in NAMES[:-1]:
            made.boot(name)
        yield made


def _address(name):
    return HUB if name == "hub" else f"10.77.0.{NAMES.index(name) + 2}"


def _faketime():
    found = Path("/usr/lib").glob("*/faketime/libfaketimeMT.so.1")
    return next(found, None) or needs.lacking("libfaketime is not installed")


@contextmanager
def _inside(namespace):
    """This thread, and the threads and processes that it starts."""

    def enter(file):
        if ctypes.CDLL(None, use_errno=True).setns(file.fileno(), 0):
            raise OSError(ctypes.get_errno(), "setns")

    with open("/proc/thread-self/ns/net") as own, open(f"/run/netns/{namespace}") as other:
        enter(other)
        try:
            yield
        finally:
            enter(own)
