"""Against a real SLURM cluster and ssh server."""

import shlex
import shutil
import socket
import subprocess
import sys
from dataclasses import replace

import psutil
import pytest

import grid
from _userio.errors import InputError
from tests.grid.support import (
    AWKWARD,
    AWKWARD_NAME,
    SAVE_ARGUMENTS,
    SAVE_ON_SIGNAL,
    finish,
    make_job,
    seen_arguments,
    states,
    until,
    write_job,
)

pytestmark = pytest.mark.xdist_group("slurm")


def with_program(site, folder, name, script):
    """The site, with `script` in place of one of SLURM's programs. $real is the real one."""
    (folder / "bin").mkdir(exist_ok=True)
    (folder / "bin" / name).write_text(f"#!/bin/bash\nreal={shutil.which(name)}\n{script}\n")
    (folder / "bin" / name).chmod(0o755)
    return replace(site, client_setup=(*site.client_setup, f"PATH={shlex.quote(str(folder / 'bin'))}:$PATH"))


def test_the_cluster_listens_on_loopback_only(cluster):
    daemons = [psutil.Process(int(path.read_text())) for path in cluster.folder.glob("*.daemon")]
    addresses = [each.laddr.ip for daemon in daemons for each in daemon.net_connections() if each.status == "LISTEN"]
    assert len(addresses) == 5 and all(address.startswith("127.") for address in addresses)


def test_awkward_words_and_paths_reach_every_rank_at_two_sites(tmp_path, cluster):
    (tmp_path / AWKWARD_NAME).write_text("there and back")
    job = make_job(
        tmp_path,
        name="#SBATCH --hold; $(touch pwned)",
        command=SAVE_ARGUMENTS + AWKWARD,
        ranks=2,
        inputs=[AWKWARD_NAME],
        outputs=["seen", AWKWARD_NAME],
    )
    noisy = (*cluster.large.client_setup, "printf 'Welcome!' >&1")
    sites = [cluster.small, replace(cluster.large, workdir=str(tmp_path / "far" / AWKWARD_NAME), client_setup=noisy)]
    grid.submit(job, tmp_path / "job" / AWKWARD_NAME, sites, names=["small", "large"])
    reports = finish(tmp_path / "job" / AWKWARD_NAME)
    assert states(reports) == ["done", "done"]
    for report in reports:
        assert seen_arguments(report.outputs) == [AWKWARD] * 2
        assert (report.outputs / AWKWARD_NAME).read_text() == "there and back"
    assert not list(tmp_path.rglob("pwned"))


def test_a_rendered_script_gets_what_the_job_asked_for(tmp_path, cluster):
    job = make_job(tmp_path, command=["true"], ranks=2, threads=2, memory="2.5GiB", walltime="1h30m")
    site = replace(cluster.large, account="maps", options=("--hold", "--comment=a b'c\\d#e"))
    [script] = grid.render(job, "slurm", tmp_path / "out", [site])
    number = cluster.run("sbatch", "--parsable", script, cwd=script.parent).strip()
    shown = cluster.run("scontrol", "show", "job", number)
    cluster.run("scancel", number)
    expected = ["Partition=large", "Account=maps", "TimeLimit=01:30:00", "NumTasks=2", "CPUs/Task=2", "mem=5G"]
    assert [text for text in [*expected, "Comment=a b'c\\d#e"] if text not in shown] == []


def test_a_sweep_is_one_array_whose_failed_task_is_sent_again_alone(tmp_path, cluster):
    script = f"echo {{n}} >> {tmp_path}/ran; [[ {{n}} != 2 || -e {tmp_path}/mended ]] || {{ echo broken >&2; exit 3; }}"
    job = make_job(tmp_path, name="array", command=["bash", "-c", script], sweep={"n": {"from": 1, "to": 3}})
    grid.submit(job, tmp_path / "job", [cluster.small])
    reports = finish(tmp_path / "job")
    assert states(reports) == ["done", "failed", "done"]
    assert (reports[1].reason, reports[1].error_log) == ("exit status 3", "broken")
    assert len(set(cluster.jobs_named("array"))) == 1
    (tmp_path / "mended").touch()
    grid.submit(job, tmp_path / "job")
    assert states(finish(tmp_path / "job")) == ["done"] * 3
    assert sorted((tmp_path / "ran").read_text().split()) == ["1", "2", "2", "3"]


def test_cancel_over_ssh_stops_running_and_waiting_tasks(tmp_path, cluster):
    job = make_job(tmp_path, command=[*SAVE_ON_SIGNAL, "{n}"], sweep={"n": [1, 2, 3]}, threads=4, outputs=["saved"])
    grid.submit(job, tmp_path / "job", [replace(cluster.large, workdir=str(tmp_path / "far"))])
    until(lambda: list(tmp_path.rglob("ready")))
    reports = grid.status(tmp_path / "job")
    assert states(reports) == ["running", "waiting", "waiting"] and reports[1].reason == "Resources"
    grid.cancel(tmp_path / "job")
    reports = finish(tmp_path / "job")
    assert states(reports) == ["cancelled"] * 3
    assert (reports[0].outputs / "saved").read_text() == "TERM\n"


def test_the_warning_signal_is_passed_on_and_the_job_resumes(tmp_path, cluster):
    job = make_job(tmp_path, command=SAVE_ON_SIGNAL, walltime="10m", outputs=["saved"])
    [report] = grid.submit(job, tmp_path / "job", [cluster.small])
    assert "#SBATCH --signal=B:USR1@60\n" in (tmp_path / "job/sites/small/job.sbatch").read_text()
    until(lambda: list(tmp_path.rglob("ready")))
    cluster.run("scancel", "--batch", "--signal=USR1", report.scheduler_id)
    assert states(finish(tmp_path / "job")) == ["interrupted"]
    assert "JobState=COMPLETED" in cluster.run("scontrol", "show", "job", report.scheduler_id)
    grid.submit(job, tmp_path / "job")
    [report] = finish(tmp_path / "job")
    assert report.state == "done" and (report.outputs / "saved").read_text() == "USR1\nresumed\n"


@pytest.mark.parametrize(("demand", "reason"), [({"ranks": 5}, "allocation failure"), ({"walltime": "1h"}, "00:30:00")])
def test_the_cluster_refuses_what_the_sites_file_lets_through(tmp_path, cluster, demand, reason):
    site = replace(cluster.small, cores=None, max_walltime=None)
    with pytest.raises(InputError, match=reason):
        grid.submit(make_job(tmp_path, name="too-much", command=["true"], **demand), tmp_path / "job", [site])
    assert cluster.jobs_named("too-much") == []


def test_an_unreachable_site_costs_only_its_share(tmp_path, cluster):
    job = make_job(tmp_path, name="reach", command=["bash", "-c", "echo $GRID_SEED > seed"], outputs=["seed"])
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        lost = replace(cluster.large, ssh_options=("-p", str(closed.getsockname()[1]), *cluster.large.ssh_options))
        grid.submit(job, tmp_path / "job", [cluster.small, lost], names=["small", "large"])
        reports = finish(tmp_path / "job")
    assert states(reports) == ["done", "unsent"] and "cannot reach private-cluster" in reports[1].reason
    grid.submit(job, tmp_path / "job", cluster.sites, names=["large"])
    assert [(report.outputs / "seed").read_text() for report in finish(tmp_path / "job")] == ["1\n", "2\n"]
    assert len(cluster.jobs_named("reach")) == 2


def test_a_submit_that_is_killed_and_repeated_makes_one_job(tmp_path, cluster):
    slow = f'[[ $1 = --test-only ]] || {{ touch {tmp_path}/submitting; sleep 1; }}; exec "$real" "$@"'
    site = with_program(cluster.small, tmp_path, "sbatch", slow)
    path = write_job(tmp_path, name="once", command=["true"])
    program = f"import grid; from grid import Site; grid.submit(grid.read_job('{path}'), '{tmp_path}/job', [{site!r}])"
    with subprocess.Popen([sys.executable, "-c", program]) as first:
        until((tmp_path / "submitting").exists)
        first.kill()
    grid.submit(grid.read_job(path), tmp_path / "job")
    assert states(finish(tmp_path / "job")) == ["done"]
    assert len(cluster.jobs_named("once")) == 1


def test_a_job_that_was_accepted_without_an_answer_is_found(tmp_path, cluster):
    mute = '[[ $1 = --test-only ]] && exec "$real" "$@"; "$real" "$@" > /dev/null; echo "Socket timed out" >&2; exit 1'
    site = with_program(cluster.small, tmp_path, "sbatch", mute)
    [report] = grid.submit(make_job(tmp_path, name="mute", command=["true"]), tmp_path / "job", [site])
    assert [report.scheduler_id] == cluster.jobs_named("mute")


def test_silence_is_unknown_and_a_forgotten_job_speaks_for_itself(tmp_path, cluster):
    answers = tmp_path / "answer"
    site = with_program(cluster.small, tmp_path, "squeue", f"cat {answers} >&2; exit 1")
    answers.write_text("slurm_load_jobs error: Unable to contact slurm controller (connect failure)")
    job = make_job(tmp_path, name="silent", command=["bash", "-c", "until [[ -e go ]]; do sleep 0.1; done"])
    grid.submit(job, tmp_path / "job", [site])
    [report] = grid.submit(job, tmp_path / "job")
    assert report.state == "unknown" and "Unable to contact" in report.reason
    assert len(cluster.jobs_named("silent")) == 1
    until((tmp_path / "job/sites/small/task-1").exists)
    (tmp_path / "job/sites/small/task-1/go").touch()
    until(lambda: "exit=" in (tmp_path / "job/sites/small/task-1.status").read_text())
    answers.write_text("slurm_load_jobs error: Invalid job id specified")
    assert states(grid.status(tmp_path / "job")) == ["done"]
