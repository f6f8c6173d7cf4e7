"""What `wait` does after a setback. Every site is this machine, and is down while its `client_setup` fails."""

from dataclasses import replace

import pytest

import grid
from tests.grid.support import finish, in_steps, make_job, states, until, with_quick_clock

# Kills the wrapper and all else at once, as the loss of a node does.
VANISH = "kill -KILL 0"


def site_with_switch(folder, name, **fields):
    return grid.Site(name, "local", client_setup=(f"[[ ! -e {folder}/{name}-down ]]",), **fields)


@pytest.mark.parametrize(("retries", "runs"), [(0, 1), (2, 3)])
def test_a_task_that_is_always_lost_is_sent_again_a_bounded_number_of_times(tmp_path, retries, runs):
    grid.submit(make_job(tmp_path, command=["bash", "-c", f"echo >> {tmp_path}/runs; {VANISH}"]), tmp_path / "job")
    assert states(finish(tmp_path / "job", retries=retries)) == ["failed"]
    assert states(finish(tmp_path / "job", retries=retries)) == ["failed"]
    assert len((tmp_path / "runs").read_text()) == runs


def test_a_long_task_goes_on_until_it_is_done(tmp_path):
    job = make_job(tmp_path, command=in_steps(3), total_time="3h", walltime="3h", outputs=["steps"])
    site = with_quick_clock(grid.Site("short", "local", max_walltime=3600), tmp_path)
    grid.submit(job, tmp_path / "job", [site])
    [report] = finish(tmp_path / "job")
    assert report.state == "done" and (report.outputs / "steps").read_text() == "step\n" * 3
    assert (tmp_path / "slept").read_text().split() in (["3540"] * 2, ["3540"] * 3)  # the last job needs no warning


def test_a_long_task_that_never_ends_is_given_up(tmp_path):
    job = make_job(tmp_path, command=in_steps(100), total_time="55m", walltime="1h", outputs=["steps"])
    grid.submit(job, tmp_path / "job", [with_quick_clock(grid.Site("short", "local"), tmp_path)])
    [report] = finish(tmp_path / "job")
    assert report.state == "interrupted" and "has not finished in 5 jobs" in report.reason
    assert (report.outputs / "steps").read_text() == "step\n" * 5


def test_cancelling_between_two_jobs_ends_a_long_task(tmp_path):
    job = make_job(tmp_path, command=in_steps(2), total_time="3h", walltime="1h", outputs=["steps"])
    grid.submit(job, tmp_path / "job", [with_quick_clock(grid.Site("short", "local"), tmp_path)])
    until(lambda: states(grid.status(tmp_path / "job")) == ["interrupted"])
    grid.cancel(tmp_path / "job")
    [report] = finish(tmp_path / "job", retries=3)
    assert (report.outputs / "steps").read_text() == "step\n"


@pytest.fixture
def stuck_at_north(tmp_path):
    """A job that prints its seed and site, and at the site `north` never ends."""
    script = "echo $GRID_SEED $GRID_SITE > told; [ $GRID_SITE != north ] || exec sleep 600"
    return make_job(tmp_path, command=["sh", "-c", script], outputs=["told"])


def test_the_share_of_a_site_that_dies_moves_with_its_seed(tmp_path, stuck_at_north):
    sites = [site_with_switch(tmp_path, name) for name in ("south", "north", "unnamed")]
    grid.submit(stuck_at_north, tmp_path / "job", sites, names=["south", "north"])
    until(lambda: list(tmp_path.glob("job/sites/north/*/told")))
    (tmp_path / "north-down").touch()
    reports = finish(tmp_path / "job", retries=1, patience=0)
    assert [(report.outputs / "told").read_text() for report in reports] == ["1 south\n", "2 south\n"]
    assert [(report.moved_from, report.problem) for report in reports] == [(None, None), ("north", None)]
    assert len(grid.status(tmp_path / "job", ["north"])) == 2

    # Back again, the site gets nothing new, and the job that was left there is stopped.
    (tmp_path / "north-down").unlink()
    assert states(grid.submit(stuck_at_north, tmp_path / "job", sites, names=["south", "north"])) == ["done"] * 2
    grid.collect(tmp_path / "job")
    until(lambda: "signal=TERM" in (tmp_path / "job/sites/north/task-1.status").read_text())


def test_a_site_that_is_down_from_the_start_gives_way_to_the_next_that_fits(tmp_path, stuck_at_north):
    sites = [
        site_with_switch(tmp_path, "north", speed=4),
        site_with_switch(tmp_path, "also-down", speed=3),
        site_with_switch(tmp_path, "tiny", speed=2, memory=1),
        site_with_switch(tmp_path, "slow"),
    ]
    for name in "north", "also-down":
        (tmp_path / f"{name}-down").touch()
    assert states(grid.submit(replace(stuck_at_north, memory=1 << 20), tmp_path / "job", sites)) == ["unsent"]
    [report] = finish(tmp_path / "job", retries=1)
    assert (report.site, report.state, report.moved_from) == ("slow", "done", "north")


@pytest.mark.parametrize(("names", "down"), [(["north"], ["north"]), ([], ["north", "south"])])
def test_tasks_stay_if_no_other_site_is_allowed_or_answers(tmp_path, stuck_at_north, names, down):
    sites = [site_with_switch(tmp_path, "north", speed=2), site_with_switch(tmp_path, "south")]
    grid.submit(stuck_at_north, tmp_path / "job", sites, names=names)
    for name in down:
        (tmp_path / f"{name}-down").touch()
    [report] = grid.wait(tmp_path / "job", names, retries=1, patience=0)
    assert (report.site, report.state) == ("north", "unknown")
    (tmp_path / "north-down").unlink()
    assert grid.status(tmp_path / "job")[0].state.active
    grid.cancel(tmp_path / "job")
