"""Helpers and fixtures for the tests of grid jobs."""

import json
import os
import subprocess
import sys
import time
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
    "sleep 60 & touch ready; wait",
]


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


def finish(folder):
    grid.wait(folder, timeout=100)
    return grid.collect(folder)


def states(reports):
    return [str(report.state) for report in reports]


def seen_arguments(folder):
    return [json.loads(path.read_text()) for path in (folder / "seen").iterdir()]


def until(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not (outcome := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.05)
    return outcome


class Cluster:
    def __init__(self, folder):
        self.folder, self.sites_file = folder, folder / "sites.yaml"
        self.small, self.large = self.sites = grid.read_sites(self.sites_file)

    def run(self, *command, cwd=None):
        environment = {**os.environ, "SLURM_CONF": str(self.folder / "slurm.conf")}
        return subprocess.run(command, env=environment, cwd=cwd, check=True, capture_output=True, text=True).stdout

    def jobs_named(self, name):
        return self.run("squeue", "--noheader", "--states=all", f"--name={name}", "--format=%F").split()


@pytest.fixture(scope="session")
def cluster(tmp_path_factory):
    """Real SLURM: `small` is reached directly and `large` over ssh."""
    check = subprocess.run([CLUSTER_SCRIPT, "check"], capture_output=True, text=True)
    if check.returncode:
        unavailable(check.stderr.strip())
    folder = tmp_path_factory.mktemp("cluster")
    path = os.pathsep.join([os.path.dirname(sys.executable), os.environ["PATH"]])
    subprocess.run([CLUSTER_SCRIPT, "start", folder], check=True, env={**os.environ, "PATH": path})
    try:
        yield Cluster(folder)
    finally:
        subprocess.run([CLUSTER_SCRIPT, "stop", folder], check=True)


@pytest.fixture
def classad():
    """HTCondor's ClassAd library: a parser and evaluator that is not ours."""
    try:
        import classad2
    except ImportError:
        unavailable("htcondor, which supplies classad2, is not installed")
    return classad2
