"""`gamds report` on the folders that the other commands write."""

import html
import json
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from _userio.errors import InputError, InputWarning
from gamds.report import ReportOptions, write_report
from gamds.runs.merge import SiteFit, merge_fits

CLASSICAL = ("fit", "towns.csv", "--method", "classical", "--threads", 1)


def words(folder):
    page = Path(folder, "report.html").read_text(encoding="utf-8")
    return html.unescape(re.sub(r"(<[^>]*>\s*)+", " ", page[page.index("<body>") : page.index("</main>")]))


def the_map(folder):
    return json.loads(re.search(r'id="drawings">(.*?)</script>', Path(folder, "report.html").read_text("utf-8"))[1])[0]


def amend(folder, **changes):
    path = Path(folder, "result.json")
    path.write_text(json.dumps(json.loads(path.read_text()) | changes))


def test_the_page_is_drawn_again_from_the_folder_alone_and_with_no_heavy_import(run_gamds):
    run_gamds(*CLASSICAL, "--no-report", "-o", "out")
    Path("towns.csv").unlink()
    Path("out").rename("moved")
    script = "import sys; from gamds.report import write_report; write_report('moved'); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout.split()
    assert not {"matplotlib", "plotly", "pandas"} & set(loaded)
    for part in ("Shepard diagram", "Objects that fit worst", "Pairs that fit worst", "Eigenvalues", " – town "):
        assert part in words("moved")
    assert the_map("moved")["color"] == "region"


def test_the_command_on_the_page_repeats_the_run(run_gamds):
    Path("towns.csv").rename("our town's.csv")
    run_gamds("fit", "our town's.csv", "--method", "smacof", "--init", "random", "-o", "out")
    command = html.unescape(re.search("<pre>(.*?)</pre>", Path("out/report.html").read_text("utf-8"))[1])
    subprocess.run(f"{Path(sys.executable).parent}/{command}", shell=True, check=True, capture_output=True)
    assert Path("out-again/embedding.csv").read_text() == Path("out/embedding.csv").read_text()


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"relative_error": 0.0}, "The map is exact"),
        ({"relative_error": 0.03}, "The fit is good"),
        ({"relative_error": 0.3}, "by 30.0% (root mean square)"),
        ({"relative_error": 0.3, "stress1": 0.01}, "The fit is excellent"),
        ({"stress_estimated": True, "standard_error": 0.002}, "standard error of the normalized stress is 0.002"),
        ({"proven_optimal": True}, "It is proven"),
        ({"times_found": 1, "starts": 8}, "1 of 8 independent starts, so a longer run"),
        ({"times_found": 6, "starts": 8}, "good evidence, though no proof"),
        ({"interrupted": True}, "--resume"),
        ({"ranks": 4}, "mpiexec -n 4 gamds fit"),
        ({"command": None, "input": None}, "Map of 12 objects"),
        ({"norm": 3.0}, "Minkowski 3"),
    ],
)
def test_the_words_follow_the_result(run_gamds, changes, said):
    run_gamds(*CLASSICAL, "-o", "out")
    assert said not in words("out")
    amend("out", **changes)
    write_report("out")
    assert said in words("out")


def test_metadata_is_joined_by_label_in_any_order(run_gamds):
    run_gamds(*CLASSICAL, "--clusters", 2, "-o", "out")
    Path("about.csv").write_text("label,region\ntown 5,east\nelsewhere,far\ntown 0,west\n")
    with pytest.warns(InputWarning, match="no row for 10 of 12 objects: 'town 1'"):
        write_report("out", ReportOptions(metadata="about.csv", color="region"))
    columns = {column["name"]: column for column in the_map("out")["columns"]}
    assert list(columns) == ["region", "region (2)", "cluster", "stress"]
    assert [group["name"] for group in columns["region"]["groups"]] == ["east", "west", "no value"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"color": "regoin"}, "Did you mean 'region'"),
        ({"color": "cluster"}, "not a column"),
        ({"metadata": "other.csv"}, "none of its labels, such as 'x', is on the map"),
        ({"metadata": "absent.csv"}, "absent.csv"),
        ({"figure": "map.jpg"}, r"\.png, \.svg or \.pdf"),
        ({"figure": "towns.csv/map.png"}, "cannot be written"),
    ],
)
def test_mistakes_are_found_before_a_run(run_gamds, options, message):
    Path("other.csv").write_text("label,size\nx,1\ny,2\n")
    with pytest.raises(InputError, match=message):
        ReportOptions(**options).check(["town 0", "town 1"], ["region"])


def test_a_figure_is_one_option_away(run_gamds):
    run_gamds(*CLASSICAL, "-o", "out")
    run_gamds("report", "out", "--color", "stress", "--figure", "figures/map.svg")
    figure = Path("figures/map.svg").read_text("utf-8")
    assert ">town 11<" in figure and "stress (× mean)" in figure


def test_a_folder_that_is_not_ours_gets_a_clear_message(run_gamds, capsys):
    run_gamds("report", ".", status=2)
    assert "holds no result.json" in capsys.readouterr().err
    for content, message in [("{", "damaged"), ('{"format": 1}', "has no 'method'"), ('{"format": 2}', "Upgrade")]:
        Path("result.json").write_text(content)
        run_gamds("report", ".", status=2)
        assert message in capsys.readouterr().err


def test_without_diagnostics_the_map_is_still_drawn(run_gamds):
    run_gamds(*CLASSICAL, "--no-report", "-o", "out")
    Path("out/diagnostics.npz").unlink()
    with pytest.warns(InputWarning, match="stress of each object is not known"):
        write_report("out", ReportOptions(color="stress"))
    assert the_map("out")["total"] == 12 and "Shepard" not in words("out")


def test_placed_objects_lie_over_their_map_while_it_lasts(run_gamds):
    run_gamds(*CLASSICAL, "-o", "out")
    Path("new.csv").write_text("label,region,a,b,c\nusual,north,0.1,0.2,0.3\nother,south,0.5,-0.2,0.1\n")
    run_gamds("place", "out", "new.csv", "-o", "placed")
    errors = dict(line.split(",") for line in Path("placed/fit.csv").read_text().splitlines()[1:])
    assert f"relative error {max(errors, key=lambda label: float(errors[label]))} " in words("placed")
    assert the_map("placed")["backdrop"]
    shutil.rmtree("out")
    run_gamds("report", "placed")
    assert the_map("placed")["backdrop"] is None and "no longer in" in words("placed")


def test_a_comparison_says_whether_the_maps_agree(run_gamds):
    for dim in (1, 3):
        run_gamds(*CLASSICAL, "--dim", dim, "--no-report", "-o", f"in{dim}")
    run_gamds("compare", "in3", "in3", "-o", "same")
    assert "The two maps are the same" in words("same")
    run_gamds("compare", "in1", "in3", "--no-report", "-o", "differing")
    run_gamds("report", "differing", "--color", "moved")
    assert "Objects that moved most" in words("differing")
    assert len(the_map("differing")["counterparts"]) == 3


def test_a_collected_job_shows_its_sites_and_islands(run_gamds):
    sites = ("oslo", "lima")
    for seed, site in enumerate(sites):
        run_gamds("fit", "towns.csv", "--generations", 1, "--islands", 2, "--seed", seed, "--no-report", "-o", site)
    merge_fits([SiteFit(site, Path(site), 12.5) for site in sites], Path("job/best"))
    run_gamds("report", "job")
    by_site = words("job/best").partition("Results by site")[2]
    assert all(part in by_site for part in (*sites, "waiting seconds", "12.5"))
    assert "Each island's best" in words("job/best")


@pytest.mark.parametrize(("other_error", "said"), [(0.3000001, "had stopped falling"), (0.31, "was still falling")])
def test_a_merged_value_has_stopped_falling_if_it_had_for_any_fit_that_reached_it(run_gamds, other_error, said):
    for site, error, falling in (("oslo", 0.3, True), ("lima", other_error, False)):
        run_gamds("fit", "towns.csv", "--generations", 1, "--seed", 0, "--no-report", "-o", site)
        amend(site, relative_error=error, still_falling=falling)
    merge_fits([SiteFit(site, Path(site), None) for site in ("oslo", "lima")], Path("job/best"))
    run_gamds("report", "job")
    assert said in words("job/best")


def test_an_experiment_is_drawn_again_and_takes_no_options_for_maps(run_gamds, capsys):
    study = {"kind": "sweep", "title": "Our study", "runs": 1, "input": "cube:3", "method": "classical", "dim": [1, 2]}
    Path("study.yaml").write_text(json.dumps(study))
    run_gamds("experiment", "study.yaml", "--no-report", "-o", "study")
    run_gamds("report", "study")
    assert "Our study" in words("study")
    run_gamds("report", "study", "--color", "stress", status=2)
    assert "holds an experiment" in capsys.readouterr().err
