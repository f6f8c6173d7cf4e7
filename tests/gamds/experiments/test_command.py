import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

from gamds import InputError
from gamds.experiments import read_experiment, run_experiment
from gamds.experiments.store import Store

ROOT = Path(__file__).parents[3]
QUICK = sorted((ROOT / "configs" / "experiments" / "quick").glob("*.yaml"))
#: One of each kind also draws its plots.
DRAWN = ("searches", "multicore-smacof", "mi-mds-sweeps")
ROADS = ",a,b,c,d\na,0,3,4,9\nb,3,0,5,1\nc,4,5,0,2\nd,9,1,2,0\n"


def outcomes(folder):
    return {(each["cell"], each["run"], each["seed"]): each["relative_error"] for each in Store(folder).records()}


@pytest.mark.parametrize("config", QUICK, ids=lambda path: path.stem)
def test_a_quick_study_runs_from_any_directory(config, gamds_cli, tmp_path, rows_of):
    drawn = config.stem in DRAWN
    done = gamds_cli("experiment", config, "-o", "out", *([] if drawn else ["--no-report"]), cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    experiment, out = read_experiment(config), tmp_path / "out"
    runs, summary = rows_of(out / "runs.csv"), rows_of(out / "summary.csv")
    assert sorted(int(run["seed"]) for run in runs) == sorted(run.seed for run in experiment.all_runs())
    assert len(summary) == len(experiment.cells)
    assert "\n| ---" in (out / "summary.md").read_text(encoding="utf-8") and "\n---" in done.stdout
    assert (out / "report.html").exists() == any(out.glob("plots/*.png")) == drawn
    assert not (out / "scratch").exists()
    if experiment.kind == "scaling":
        for run in runs:
            assert 0 < float(run["computing_seconds"]) <= float(run["seconds"])
            assert (float(run["communication_seconds"]) > 0) == (run["ranks"] != "1")


def test_ranks_share_the_runs_without_changing_them(counted_search, gamds_cli, tmp_path):
    run_experiment(read_experiment(counted_search), tmp_path / "alone", report=False)
    done = gamds_cli("experiment", counted_search, "-o", tmp_path / "shared", "--no-report", ranks=3)
    assert done.returncode == 0, done.stderr
    assert done.stdout.count("took turns on one core") == 1
    assert outcomes(tmp_path / "shared") == pytest.approx(outcomes(tmp_path / "alone"), rel=1e-12)
    assert len(Store(tmp_path / "shared").journal.read_text().splitlines()) == 8


def test_under_mpiexec_a_run_takes_some_of_the_ranks(write_experiment, gamds_cli, tmp_path, rows_of):
    path = write_experiment(f"""
        kind: scaling
        input: keys:400
        dim: 3
        method: smacof
        preset: paper
        max_iter: 3
        ranks: [1, 2, 3]
        threads: [1, {os.cpu_count() + 1}]
    """)
    done = gamds_cli("experiment", path, "-o", tmp_path / "out", "--no-report", ranks=3)
    assert done.returncode == 0, done.stderr
    runs = rows_of(tmp_path / "out" / "runs.csv")
    assert [(run["ranks"], run["steps"]) for run in runs] == [(ranks, "3") for ranks in "112233"]
    assert all(run["oversubscribed"] == "true" for run in runs if run["threads"] != "1")

    refused = gamds_cli("experiment", path, "-o", tmp_path / "few", ranks=2)
    assert refused.returncode == 2 and refused.stderr.count("Use 'mpiexec -n 3'") == 1


@pytest.mark.parametrize("ranks", [1, 2], ids=["here", "under its own mpiexec"])
def test_an_interrupted_experiment_goes_on_where_it_stopped(ranks, write_experiment, launch, gamds_cli, tmp_path):
    path = write_experiment(f"kind: reliability\nruns: 1000\ninput: cube:4\ntime_limit: 0.1\nranks: {ranks}")
    store = Store(tmp_path / "out")
    arguments = ("experiment", path, "-o", store.path, "--no-report")
    with subprocess.Popen(
        launch("gamds", *arguments), stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
    ) as first:
        try:
            while len(store.records()) < 2 and first.poll() is None:
                time.sleep(0.05)
            with pytest.raises(InputError, match="is running"):
                run_experiment(read_experiment(path), store.path)
        finally:
            first.send_signal(signal.SIGTERM)
        said, complained = first.communicate()
    assert first.returncode == 1 and "Repeat the command" in complained and "Unfinished" in said
    assert all(record["stop_reason"] == "time_limit" for record in store.records())

    kept, wanted = store.journal.read_bytes(), len(store.records()) + 2
    store.journal.write_bytes(kept + b'{"cell":"cut short by a ki')
    done = gamds_cli(*arguments, "--resume", "--runs", wanted)
    assert done.returncode == 0, done.stderr
    assert f"{wanted - 2} of {wanted} runs done, about" in done.stderr
    assert store.journal.read_bytes().startswith(kept)
    assert len(store.journal.read_text().splitlines()) == len(store.records()) == wanted


def test_a_folder_is_not_mixed_up_with_another_experiment(write_experiment, tmp_path):
    (tmp_path / "roads.csv").write_text(ROADS)
    path, store = write_experiment("kind: sweep\nruns: 2\ninput: roads.csv\nmethod: smacof"), Store(tmp_path / "out")

    def run(runs=2, **keywords):
        run_experiment(read_experiment(path, runs=runs), store.path, report=False, **keywords)
        return store.journal.read_bytes()

    first = run()
    assert run() == first
    with pytest.raises(InputError, match="--resume"):
        run(3)
    (tmp_path / "roads.csv").write_text(ROADS.replace("9", "8"))
    with pytest.raises(InputError, match=r"roads\.csv has changed"):
        run(resume=True)
    assert store.journal.read_bytes() == first
    assert run(1, overwrite=True).count(b"\n") == 1
    with pytest.raises(InputError, match="holds other files"):
        run_experiment(read_experiment(path), tmp_path, overwrite=True)


@pytest.mark.parametrize(
    ("content", "cure"),
    [
        ("kind: sweep\ninput: [keys:60, keys:20]\nn: 50", "--set n=20"),
        ("kind: sweep\ninput: keys:60\nsample: [10, 70]", "sample of 70"),
        ("kind: sweep\ninput: [keys:60, cube:3]\nmethod: gtm", "cube:3: "),
        ("kind: scaling\ninput: cube:3\nmeasure: distances", "Give vectors"),
        ("kind: scaling\ninput: keys:60\nranks: 10000000", "mpiexec -n 10000000"),
    ],
)
def test_faults_that_depend_on_the_data_are_found_before_any_run(content, cure, write_experiment, tmp_path):
    with pytest.raises(InputError, match=cure):
        run_experiment(read_experiment(write_experiment(content)), tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_sites_share_the_runs_and_get_a_row_each(counted_search, write_experiment, gamds_cli, tmp_path, rows_of):
    (tmp_path / "data").mkdir()
    (tmp_path / "data" / "my roads.csv").write_text(ROADS)
    sites = write_experiment("sites:\n  north: {scheduler: local}\n  south: {scheduler: local}", "sites.yaml")
    arguments = ["experiment", counted_search, "--input", "data/my roads.csv", "--set", "processors=2", "--no-report"]
    environment = {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    done = gamds_cli(*arguments, "--sites", sites, "-o", "grid", cwd=tmp_path, env=environment)
    assert done.returncode == 0, done.stdout + done.stderr
    summary = rows_of(tmp_path / "grid" / "summary.csv")
    assert [(row["site"], row["runs"]) for row in summary] == [("north", "2"), ("south", "2")]
    assert "\nsouth  data/my roads.csv" in done.stdout
    assert gamds_cli(*arguments, "-o", "here", cwd=tmp_path).returncode == 0
    assert outcomes(tmp_path / "grid") == pytest.approx(outcomes(tmp_path / "here"), rel=1e-12)


def test_the_example_runs(launch, tmp_path):
    command = launch("python", ROOT / "examples" / "reliability_study.py", tmp_path / "out")
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert done.stdout.count("of 5 runs reached 0.348424") == 2
