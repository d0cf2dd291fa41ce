"""A real Slurm of two nodes, in namespaces with no way out."""

import shlex
import subprocess
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import psutil

from tests.sweep.harness import ROOT, started, wait_until

NODES = {"one": "192.0.2.1", "two": "192.0.2.2"}
PROGRAMS = ("slurmctld", "slurmd", "sbatch", "munged", "strace", "ps")

_RESIDENT = ("sh", "ps", "munged", "strace", "slurmctld", "slurmscriptd", "slurmd")

CONFIGURATION = """
ClusterName=test
SlurmctldHost=one(192.0.2.1)
SlurmUser=root
AuthInfo=socket=/run/munge.socket
StateSaveLocation=/run/state
SlurmdSpoolDir=/run/spool-%n
SlurmdPidFile=/run/slurmd-%n.pid
SlurmctldLogFile={home}/slurmctld.log
SlurmdLogFile={home}/slurmd-%n.log
ProctrackType=proctrack/linuxproc
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SlurmdParameters=config_overrides
SchedulerParameters=batch_sched_delay=0,sched_interval=1
ReturnToService=2
NodeName=one NodeAddr=192.0.2.1 CPUs=2
NodeName=two NodeAddr=192.0.2.2 CPUs=2
PartitionName=all Nodes=ALL Default=YES
"""

# The first process of a PID namespace: when it ends, so does everything in there.
START = """
mount -t tmpfs none /run
mount --bind hosts /etc/hosts
mkdir /run/tmp /run/state /run/spool-one /run/spool-two
head -c 64 /dev/urandom > /run/munge.key
chmod 600 /run/munge.key
for name in one two; do ip netns add $name; done
ip link add eth0 netns one type veth peer name eth0 netns two
munged --force --key-file=/run/munge.key --socket=/run/munge.socket --pid-file=/run/munge.pid \
    --log-file=/run/munge.log --seed-file=/run/munge.seed
node() {
    name=$1 address=$2
    shift 2
    ip -n $name address replace $address/24 dev eth0
    ip -n $name link set eth0 up
    ip -n $name link set lo up
    nsenter --net=/run/netns/$name unshare --uts sh -c 'hostname $0; exec "$@"' $name "$@" &
}
node one 192.0.2.1 slurmctld -D
node one 192.0.2.1 $TRACE_ONE slurmd -D
node two 192.0.2.2 $TRACE_TWO slurmd -D
echo ready
wait
"""


@dataclass
class Slurm:
    first: psutil.Process
    home: Path

    def __call__(self, *words, check=True):
        """Runs a command on node one, in the present folder."""
        enter = ["nsenter", f"--target={self.first.pid}", "--pid", "--mount", f"--wd={Path.cwd()}"]
        enter += ["nsenter", "--net=/run/netns/one", "env", f"PYTHONPATH={ROOT}"]
        enter += [f"SLURM_CONF={self.home}/slurm.conf", "TMPDIR=/run/tmp"]
        return subprocess.run([*enter, *words], capture_output=True, text=True, check=check).stdout

    def submit(self, command, *options):
        line = shlex.join(map(str, command))
        return self("sbatch", "--parsable", *options, "--wrap", line).strip()

    def state(self, job):
        return self("squeue", "--noheader", "--states=all", f"--jobs={job}", "--format=%T").strip()

    def wait(self, job):
        """Gives its last state and its output."""
        wait_until(lambda: self.state(job) not in ("PENDING", "RUNNING", "COMPLETING"), 300, 0.5)
        return self.state(job), Path(f"slurm-{job}.out").read_text()

    def processes(self):
        """Those of jobs, by name."""
        names = self("ps", "-e", "-o", "stat=,comm=").splitlines()
        living = (line.split(None, 1)[1] for line in names if not line.startswith("Z"))
        return [name for name in living if name not in _RESIDENT]

    def leftovers(self):
        return self.processes() + self("ls", "-A", "/run/tmp").split()

    def traces(self):
        return "".join((self.home / f"trace-{name}").read_text() for name in NODES)


@contextmanager
def cluster(home):
    (home / "slurm.conf").write_text(CONFIGURATION.format(home=home))
    # As on Debian, a node's own name leads to loopback.
    (home / "hosts").write_text("127.0.0.1 localhost\n127.0.1.1 one two\n")
    trace = "strace -f --seccomp-bpf -e trace=bind,connect,sendto,sendmsg,sendmmsg -e signal=none"
    variables = {f"TRACE_{name.upper()}": f"{trace} -o {home}/trace-{name}" for name in NODES}
    variables["SLURM_CONF"] = str(home / "slurm.conf")
    alone = ["unshare", "--net", "--pid", "--mount", "--mount-proc", "--fork", "--kill-child"]
    with (
        (home / "log").open("w") as log,
        started([*alone, "sh", "-ec", START], cwd=home, env=variables, stderr=log) as process,
    ):
        assert process.stdout.readline() == "ready\n", (home / "log").read_text()
        slurm = Slurm(psutil.Process(process.pid).children()[0], home)
        idle = ("sinfo", "--noheader", "--states=idle", "--responding", "--format=%D %T")
        wait_until(lambda: slurm(*idle, check=False) == "2 idle\n", 60, 0.2)
        yield slurm
