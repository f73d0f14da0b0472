"""A private SLURM and a private sshd, on loopback."""

import getpass
import os
import socket
import subprocess
import tempfile
from contextlib import ExitStack, contextmanager
from pathlib import Path

from tests import needs
from tests.dispatch.parts import until


def free_ports(count):
    with ExitStack() as stack:
        sockets = [stack.enter_context(socket.socket()) for _ in range(count)]
        for each in sockets:
            each.bind(("127.0.0.1", 0))
        return [each.getsockname()[1] for each in sockets]


def accepts(port, host="127.0.0.1"):
    with socket.socket() as probe:
        return probe.connect_ex((host, port)) == 0


def system_program(name):
    return f"/usr/sbin/{name}" if os.path.exists(f"/usr/sbin/{name}") else needs.program(name)


@contextmanager
def daemon(*command, **options):
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    with subprocess.Popen([str(word) for word in command], **quiet, **options) as process:
        try:
            yield process
        finally:
            process.terminate()
            try:
                process.wait(10)
            except subprocess.TimeoutExpired:
                process.kill()


def output(*command):
    return subprocess.run(command, capture_output=True, text=True).stdout


@contextmanager
def slurm(monkeypatch):
    """One node with two CPUs."""
    munged, mungekey, slurmctld, slurmd = map(
        system_program, ("munged", "mungekey", "slurmctld", "slurmd")
    )
    host, user = socket.gethostname().split(".")[0], getpass.getuser()
    controller, node = free_ports(2)
    with ExitStack() as stack:
        # munge wants its socket in a folder that all can reach, under a short name.
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(dir="/tmp")))
        folder.chmod(0o755)
        for name in ("state", "spool"):
            (folder / name).mkdir()
        (folder / "slurm.conf").write_text(f"""\
ClusterName=test
SlurmctldHost={host}(127.0.0.1)
SlurmctldPort={controller}
SlurmdPort={node}
CommunicationParameters=NoInAddrAny,NoCtldInAddrAny
SlurmUser={user}
SlurmdUser={user}
AuthInfo=socket={folder}/munge.socket
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SlurmdParameters=config_overrides
SchedulerParameters=batch_sched_delay=0
StateSaveLocation={folder}/state
SlurmdSpoolDir={folder}/spool
SlurmctldPidFile={folder}/slurmctld.pid
SlurmdPidFile={folder}/slurmd.pid
NodeName={host} NodeAddr=127.0.0.1 CPUs=2 RealMemory=4000
PartitionName=main Nodes=ALL Default=YES
""")
        monkeypatch.setenv("SLURM_CONF", str(folder / "slurm.conf"))
        subprocess.run([mungekey, "-c", "-k", folder / "munge.key"], check=True)
        files = [f"--{name}-file={folder}/munge.{name}" for name in ("key", "pid", "log", "seed")]
        stack.enter_context(daemon(munged, "-F", f"--socket={folder}/munge.socket", *files))
        until((folder / "munge.socket").exists)
        stack.enter_context(daemon(slurmctld, "-D"))
        until(lambda: accepts(controller))
        stack.enter_context(daemon(slurmd, "-D"))
        until(lambda: output("sinfo", "-h", "-o", "%t").strip() == "idle")
        try:
            yield
        finally:
            output("scancel", "--user", user)
            until(lambda: not queue())


def queue():
    """The ids of our SLURM's jobs, with their states."""
    return dict(line.split() for line in output("squeue", "-h", "-o", "%i %T").splitlines())


def prepare_sshd(folder, addresses):
    """Write keys and the file `config`. Gives the ssh command that logs in at these addresses."""
    for key in ("host", "user"):
        keygen = [needs.program("ssh-keygen"), "-q", "-t", "ed25519", "-N", "", "-f", folder / key]
        subprocess.run(keygen, check=True)
    (folder / "known").write_text(f"{','.join(addresses)} {(folder / 'host.pub').read_text()}")
    (folder / "config").write_text(
        f"HostKey {folder}/host\nPidFile none\nStrictModes no\n"
        f"AuthorizedKeysFile {folder}/user.pub\nPasswordAuthentication no\n"
    )
    if os.geteuid() == 0:
        os.makedirs("/run/sshd", exist_ok=True)  # normally made by its service
    login = ["-i", f"{folder}/user", "-o", "IdentitiesOnly=yes"]
    return ["ssh", "-F", "none", *login, "-o", f"UserKnownHostsFile={folder}/known"]


@contextmanager
def sshd(folder):
    """Gives the ssh command that logs in to it."""
    server, [port] = system_program("sshd"), free_ports(1)
    ssh = prepare_sshd(folder, [f"[127.0.0.1]:{port}"])
    with daemon(server, "-D", "-f", folder / "config", f"-oListenAddress=127.0.0.1:{port}"):
        until(lambda: accepts(port))
        yield [*ssh, "-p", str(port)]
