"""A Slurm of one node, run from a scratch folder and reachable only at 127.0.0.1."""

import os
import secrets
import shutil
import socket
import subprocess
from contextlib import ExitStack, contextmanager, suppress

import psutil
from cluster_support import PATIENCE, SCRIPTS, wait_until

PATH = os.pathsep.join([os.environ["PATH"], "/usr/sbin"])
PROGRAMS = ("munged", "slurmctld", "slurmd", "sbatch", "unshare")
# Slurm listens at the address of its host's name, so each daemon is given a private one.
AS_LOCALHOST = ("unshare", "--uts", "sh", "-c", 'hostname localhost && exec "$@"', "-")

# The node claims the processors and memory that the manual's scripts ask for.
CONFIGURATION = """\
ClusterName=test
SlurmctldHost=localhost(127.0.0.1)
SlurmctldPort={ports[0]}
SlurmdPort={ports[1]}
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
AuthInfo=socket={folder}/munge.socket,cred_expire=5
StateSaveLocation={folder}/state
SlurmdSpoolDir={folder}/spool
SlurmctldPidFile={folder}/slurmctld.pid
SlurmdPidFile={folder}/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/affinity
MpiDefault=none
MailProg=/bin/true
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
SchedulerParameters=batch_sched_delay=0,sched_interval=1,sched_min_interval=0
SlurmdParameters=config_overrides
NodeName=localhost NodeAddr=127.0.0.1 CPUs=10 RealMemory=16000
PartitionName=all Nodes=localhost Default=YES State=UP
"""


def why_not():
    if absent := [name for name in PROGRAMS if not shutil.which(name, path=PATH)]:
        return f"{absent[0]} is absent"
    if os.geteuid() or subprocess.run([*AS_LOCALHOST, "true"], capture_output=True).returncode:
        return "keeping Slurm on the loopback interface needs root and `unshare --uts`"
    return None


class Slurm:
    def __init__(self, folder):
        self.folder, self.daemons = folder, []
        ours = {"SLURM_CONF": str(folder / "slurm.conf"), "HOME": str(folder), "PATH": PATH}
        outer = ("SLURM", "SBATCH", "OMP_")  # the tests may themselves run as a job
        self.environment = {k: v for k, v in os.environ.items() if not k.startswith(outer)} | ours

    def shell(self, commands, folder=None):
        done = subprocess.run(
            ["bash", "-ec", commands],
            cwd=folder,
            env=self.environment,
            capture_output=True,
            text=True,
            timeout=PATIENCE,
        )
        assert done.returncode == 0, done.stderr + (self.folder / "daemons.log").read_text()
        return done.stdout.strip()

    def wait_for_jobs(self):
        wait_until(lambda: not self.shell("sleep 0.2; squeue --noheader"))

    def listening(self):
        found = [psutil.Process(daemon.pid).net_connections() for daemon in self.daemons]
        return [each.laddr.ip for own in found for each in own if each.status == "LISTEN"]

    @contextmanager
    def daemon(self, *command):
        with (self.folder / "daemons.log").open("ab") as log:
            process = subprocess.Popen(
                [*AS_LOCALHOST, *command],
                cwd=self.folder,
                env=self.environment,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
            )
        self.daemons.append(process)
        try:
            yield
        finally:
            process.terminate()
            with suppress(subprocess.TimeoutExpired):
                process.wait(10)
            process.kill()
            process.wait()


@contextmanager
def running(folder):
    slurm = Slurm(folder)
    _write_files(folder)
    munge = [f"--{name}={folder}/munge.{name}" for name in ("socket", "key-file", "pid-file")]
    munge.append(f"--seed-file={folder}/munge.seed")
    with ExitStack() as stack:
        # --force accepts a socket in a folder that other users cannot enter.
        stack.enter_context(slurm.daemon("munged", "--foreground", "--force", *munge))
        wait_until((folder / "munge.socket").exists)
        stack.enter_context(slurm.daemon("slurmctld", "-D"))
        stack.enter_context(slurm.daemon("slurmd", "-D"))
        wait_until(lambda: len(slurm.listening()) == 2)
        assert set(slurm.listening()) == {"127.0.0.1"}
        wait_until(lambda: slurm.shell("sleep 0.1; sinfo --noheader --format=%T") == "idle")
        stack.callback(slurm.wait_for_jobs)
        stack.callback(slurm.shell, "scancel --partition=all")
        yield slurm


def _write_files(folder):
    with (
        socket.create_server(("127.0.0.1", 0)) as one,
        socket.create_server(("127.0.0.1", 0)) as two,
    ):
        ports = [each.getsockname()[1] for each in (one, two)]
    (folder / "slurm.conf").write_text(CONFIGURATION.format(folder=folder, ports=ports))
    for name in ("state", "spool", "fmgm-env/bin"):
        (folder / name).mkdir(parents=True)
    (key := folder / "munge.key-file").touch(0o600)
    key.write_bytes(secrets.token_bytes(128))
    # The manual's environment stands for the one that runs the tests. Each job leaves its pid.
    (command := folder / "fmgm-env/bin/fmgm").touch(0o755)
    command.write_text(f'#!/bin/sh\necho $$ > fmgm.pid\nexec "{SCRIPTS}/fmgm" "$@"\n')
