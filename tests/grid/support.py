"""Helpers and fixtures for the tests of grid jobs."""

import json
import os
import shlex
import shutil
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from functools import cache
from pathlib import Path

import pytest

import grid

ROOT = Path(__file__).parents[2]
CLUSTER_SCRIPT = ROOT / "scripts" / "private-cluster"

AWKWARD = [
    "two words",
    "it's",
    '"quoted"',
    "`touch pwned`",
    "$(touch pwned)",
    "$HOME ${x}",
    "a;b && c | d > pwned",
    "[1] {a,b} (c) *?",
    "#SBATCH --partition=evil",
    "back\\slash\\n\\",
    "_PARAM_ %s %j %a {ranks}",
    "~",
    "!!",
    "-n",
    ":",
    "",
    " tab\tand\rreturn\x0c ",
    "žemė\u2028δ",
]
AWKWARD_NAME = "-a b'c\"d`e`$f;[g]*\\t%j:é"
# Each rank saves its arguments in a file of its own.
SAVE_ARGUMENTS = [
    sys.executable,
    "-c",
    "import json, os, sys; os.makedirs('seen', exist_ok=True); "
    "json.dump(sys.argv[1:], open(f'seen/{os.getpid()}', 'w'))",
]
# The first time, it waits for a signal and saves its work. Finding that work, it finishes.
SAVE_ON_SIGNAL = [
    "bash",
    "-c",
    "if [[ -e saved ]]; then echo resumed >> saved; exit; fi; "
    "trap 'echo USR1 > saved; kill $!; exit' USR1; trap 'echo TERM > saved; kill $!; exit' TERM; "
    "sleep 600 & touch ready; wait",
]


def in_steps(count):
    """A command that needs `count` jobs. Each adds a line to `steps`, and all but the last wait for SIGUSR1."""
    step = f"echo step >> steps; (($(wc -l < steps) < {count})) || exit 0"
    return ["bash", "-c", f"{step}; trap 'kill $!; exit' USR1; sleep 600 & touch ready; wait"]


def tiny_software(folder):
    """An archive laid out like conda-pack's, with one command, `hello`, that prints where it was unpacked."""
    (folder / "tiny/bin").mkdir(parents=True)
    (folder / "tiny/bin/activate").write_text("PATH=${BASH_SOURCE%/*}:$PATH")
    (folder / "tiny/bin/hello").write_text('#!/bin/sh\necho "$0"')
    (folder / "tiny/bin/hello").chmod(0o755)
    return shutil.make_archive(folder / "tiny", "gztar", folder / "tiny")


def unavailable(reason):
    if os.environ.get("GAMDS_REQUIRE_ALL") == "1":
        pytest.fail(reason)
    pytest.skip(reason)


def write_job(folder, **fields):
    """JSON is YAML, and its quoting owes nothing to the code under test."""
    path = folder / "job.yaml"
    path.write_text(json.dumps(fields, default=str))
    return path


def make_job(folder, **fields):
    return grid.read_job(write_job(folder, **fields))


def finish(folder, **keywords):
    grid.wait(folder, timeout=300, **keywords)
    return grid.collect(folder)


def states(reports):
    return [str(report.state) for report in reports]


def seen_arguments(folder):
    return [json.loads(path.read_text()) for path in (folder / "seen").iterdir()]


def until(condition, seconds=200, pause=0.05):
    deadline = time.monotonic() + seconds
    while not (outcome := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(pause)
    return outcome


def with_program(site, folder, name, script):
    """The site, with `script` in place of one of its scheduler's programs. $real is the real one."""
    (folder / "bin").mkdir(exist_ok=True)
    (folder / "bin" / name).write_text(f"#!/bin/bash\nreal={shutil.which(name)}\n{script}\n")
    (folder / "bin" / name).chmod(0o755)
    return replace(site, client_setup=(*site.client_setup, f"PATH={shlex.quote(str(folder / 'bin'))}:$PATH"))


def with_quick_clock(site, folder):
    """The site, where the wait for the warning ends as soon as the command is ready for it, and not by the clock.

    Each wait adds the seconds that it was meant to last to the file `slept`. A job that ends at once may kill its wait
    before that, so the file is never written anew: it could be left empty.
    """
    script = f"""[[ $1 != *.* ]] && (($1 > 600)) || exec "$real" "$@"
        echo $1 >> {folder}/slept
        until rm task-*/ready 2> /dev/null; do "$real" 0.05; done"""
    return with_program(site, folder, "sleep", script)


class Cluster:
    def __init__(self, folder):
        self.folder, self.sites_file = folder, folder / "sites.yaml"
        self.small, self.large, *self._others = grid.read_sites(self.sites_file)
        self.sites = [self.small, self.large]

    @property
    def arc(self):
        if not self._others:
            check = subprocess.run([CLUSTER_SCRIPT, "check-arc"], capture_output=True, text=True)
            unavailable(check.stderr.strip() or "the compute element was not started")
        return self._others[0]

    def run(self, *command, cwd=None):
        environment = {**os.environ, "SLURM_CONF": str(self.folder / "slurm.conf")}
        return subprocess.run(command, env=environment, cwd=cwd, check=True, capture_output=True, text=True).stdout

    def jobs_named(self, name):
        return self.run("squeue", "--noheader", "--states=all", f"--name={name}", "--format=%F").split()


@pytest.fixture(scope="session")
def cluster(pytestconfig):
    """Real SLURM: `small` is reached directly, `large` over ssh, and `arc` through a real compute element."""
    return _started_cluster(pytestconfig)


# Each module that imports the fixture gets a copy of it, and they are to share one cluster.
@cache
def _started_cluster(config):
    check = subprocess.run([CLUSTER_SCRIPT, "check"], capture_output=True, text=True)
    if check.returncode:
        unavailable(check.stderr.strip())
    # ARC runs its jobs as another user, who cannot enter pytest's own temporary folders.
    folder = Path(tempfile.mkdtemp(prefix="cluster-"))
    folder.chmod(0o755)
    path = os.pathsep.join([os.path.dirname(sys.executable), os.environ["PATH"]])
    subprocess.run([CLUSTER_SCRIPT, "start", folder], check=True, env={**os.environ, "PATH": path})

    def stop():
        subprocess.run([CLUSTER_SCRIPT, "stop", folder], check=True)
        shutil.rmtree(folder, ignore_errors=True)

    config.add_cleanup(stop)
    return Cluster(folder)


@pytest.fixture
def classad():
    """HTCondor's ClassAd library: a parser and evaluator that is not ours."""
    try:
        import classad2
    except ImportError:
        unavailable("htcondor, which supplies classad2, is not installed")
    return classad2
