import pytest

import grid
from _userio.errors import InputError
from grid.broker import choose_sites
from grid.site import THIS_MACHINE
from tests.grid.support import ROOT, make_job

PAPER = grid.read_sites(ROOT / "configs/sites/paper.yaml")


def test_the_sample_sites_are_the_papers_and_the_default():
    assert [site.cores for site in PAPER] == [41, 10, 15, 112, 264, 22, 25, 20]
    assert grid.read_sites(ROOT / "configs/sites/this-machine.yaml") == [THIS_MACHINE]


def test_the_fastest_that_fit_are_chosen_and_every_site_gets_a_reason(tmp_path):
    said = []
    chosen = choose_sites(make_job(tmp_path, command=["true"], ranks=16, memory="1GiB"), PAPER, [], 2, said.append)
    assert [site.name for site in chosen] == ["CYFRONET-LCG2", "VU-MIF-LCG2-grid6"]
    assert sorted(line.partition(":")[0] for line in said) == sorted(site.name for site in PAPER)
    assert "VDU-IF-LCG2: does not fit: it needs 16 GiB of memory, and the limit is 12 GiB" in said


def test_requirements_are_held_against_the_sites_file(tmp_path):
    job = make_job(
        tmp_path, command=["true"], requirements='Member("MPICH", other.GlueHostApplicationSoftwareRunTimeEnvironment)'
    )
    sites = [grid.Site("bare", "slurm", tags=(), speed=9), grid.Site("equipped", "slurm", tags=("mpich",))]
    assert choose_sites(job, sites, [], 1, print) == sites[1:]


@pytest.mark.parametrize(
    ("demand", "reason"),
    [
        ({"ranks": 3, "threads": 3}, "9 cores, and the limit is 8"),
        ({"threads": 5}, "5 cores on one node"),
        ({"ranks": 5, "memory": "2GiB"}, "10 GiB of memory,"),
        ({"memory": "5GiB"}, "5 GiB of memory on one node"),
        ({"walltime": "61m"}, "01:01:00 of wall time"),
    ],
)
@pytest.mark.parametrize("names", [[], ["tight"]])
def test_a_job_that_fits_nowhere_is_refused_and_leaves_nothing(tmp_path, demand, reason, names):
    limits = {"cores": 8, "cores_per_node": 4, "memory": 8 << 30, "memory_per_node": 4 << 30, "max_walltime": 3600}
    job = make_job(tmp_path, command=["true"], **demand)
    with pytest.raises(InputError, match=reason):
        grid.submit(job, tmp_path / "job", [grid.Site("tight", "local", **limits)], names=names)
    assert not (tmp_path / "job").exists()


@pytest.mark.parametrize("demand", [{"ranks": 100_000}, {"memory": "900TiB"}])
def test_this_machine_has_limits_too(tmp_path, demand):
    with pytest.raises(InputError, match="No site can run"):
        grid.submit(make_job(tmp_path, command=["true"], **demand), tmp_path / "job")
