"""The search on tiles, for more objects than square matrices suit."""

import json
import subprocess
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from scipy.cluster.hierarchy import cophenet, linkage
from scipy.spatial.distance import squareform

import gamds
import smacof
from gamds.methods.ga import effort, strategies
from gamds.methods.ga.relocation import relocate
from tests.oracles import bray_curtis, community, distances_of, kruskal_stress1, normalized_stress, with_gaps


def tree(n, seed=0):
    return squareform(cophenet(linkage(np.random.default_rng(seed).normal(size=(n, 6)), "average")))


def search(deltas, **options):
    return gamds.fit(smacof.StoredMatrix(deltas), **{"seed": 0, "threads": 1, **options})


def test_the_default_beats_restarted_descents_on_a_tree_and_says_how_sure_it_is():
    found, restarted = search(tree(400)), search(tree(400), restarts=5)
    assert (found.method, restarted.method) == ("ga", "smacof")
    assert found.relative_error < restarted.relative_error - 1e-4
    assert found.normalized_stress == pytest.approx(normalized_stress(found.embedding, tree(400)))
    assert 1 <= found.details["times_found"] <= found.details["starts"] >= 3
    assert 1 <= restarted.details["times_found"] <= restarted.details["starts"] == 5


def test_more_generations_and_more_islands_give_no_worse_a_map():
    short, long, wide = (search(tree(300), generations=g, islands=k).details for g, k in ((0, 1), (3, 1), (0, 2)))
    assert long["logbook"][: len(short["logbook"])] == short["logbook"]
    assert wide["islands"][0]["relative_error"] == short["islands"][0]["relative_error"]


def test_it_stops_early_when_the_starts_agree():
    deltas = distances_of(np.random.default_rng(0).standard_normal((300, 3)) * [3, 2, 0.2])
    result = search(deltas)
    assert result.details["times_found"] >= 3 and result.details["islands"][0]["generations"] <= 4
    assert not result.details["still_falling"]


def test_an_object_on_the_wrong_side_is_relocated():
    # Its δ to the line of objects is the same on either side, and only the last object tells the sides apart.
    truth = np.vstack([np.column_stack([np.linspace(-1, 1, 200), np.zeros(200)]), [[0, 0.6]] * 40, [[0.2, 0.8]]])
    problem, wrong = smacof.Problem(smacof.StoredMatrix(distances_of(truth))), truth.copy()
    wrong[-1, 1] = -0.4
    halt, rng = np.zeros(1, np.uint8), np.random.default_rng(0)
    found = relocate(problem, problem.term(), wrong / problem.unit, rng, smacof.Team(2), halt)
    np.testing.assert_allclose(found.points * problem.unit, truth, atol=0.05)


@pytest.mark.parametrize(
    "options",
    [{"norm": "cityblock"}, {"dim": 1}, {"weights": "sammon", "dim": 3}, {"loss": "sstress"}, {"level": "spline"}],
    ids=str,
)
def test_any_model_with_missing_pairs_is_no_worse_than_a_descent(options):
    deltas = with_gaps(tree(310), 0.3)
    found, descended = (
        search(deltas, generations=1, population=2, **options),
        search(deltas, method="smacof", **options),
    )
    figure = "stress1" if "level" in options else "sstress" if "loss" in options else "relative_error"
    assert getattr(found.score, figure) <= getattr(descended.score, figure) * (1 + 1e-4)


def test_a_sparse_list_of_pairs_is_searched():
    truth = np.random.default_rng(0).random((600, 2))
    first, second = np.nonzero(np.triu(distances_of(truth) < 0.12, 1))
    pairs = smacof.PairList(600, first, second, distances_of(truth)[first, second])
    result = gamds.fit(pairs, seed=0, threads=1, generations=2)
    assert result.problem.is_sparse and result.method == "ga" and result.relative_error < 1e-4


@pytest.mark.parametrize("n", [120, 330])
def test_long_gradients_are_unfolded_at_the_ordinal_level(n):
    deltas = bray_curtis(community(n, 0.05, species=150))
    found = search(deltas, level="ordinal", generations=0, population=4)
    assert found.score.stress1 == pytest.approx(kruskal_stress1(found.embedding, deltas, "ordinal"))
    sites = np.random.default_rng(0).random((n, 2)) * [1, 0.4]
    assert gamds.compare(sites, found.embedding).procrustes_disparity < 0.05


def test_a_search_cut_short_in_its_first_descent_gives_a_map_and_goes_on(here):
    options = {"output": "out", "no_report": True, "generations": 0, "population": 2, "threads": 1}
    cut = gamds.fit("gaussians:1500", callback=lambda _: True, **options)
    assert cut.stop_reason == "interrupted" and cut.relative_error < 0.5
    whole = gamds.fit("gaussians:1500", resume=True, **options)
    assert whole.stop_reason == "generations" and whole.relative_error < cut.relative_error


def loose_groups(n):
    rng = np.random.default_rng(0)
    return distances_of(0.8 * rng.standard_normal((12, 30))[rng.integers(12, size=n)] + rng.standard_normal((n, 30)))


def test_loose_groups_are_annealed_in_square_matrices_and_a_seed_repeats():
    deltas = loose_groups(300)
    approach = effort.approach_to(smacof.Problem(smacof.StoredMatrix(deltas)), "default")
    assert not approach.is_tiled and approach.strategy is strategies.FOR_LOOSE_GROUPS
    found, again = (search(deltas, generations=3, islands=2, threads=threads) for threads in (1, 2))
    np.testing.assert_allclose(found.embedding, again.embedding, atol=1e-6)
    assert found.normalized_stress == pytest.approx(normalized_stress(found.embedding, deltas))
    assert found.relative_error < search(deltas, method="smacof").relative_error


def test_a_search_of_loose_groups_that_is_cut_short_goes_on(here):
    np.save("loose.npy", loose_groups(300))
    options = {"output": "out", "no_report": True, "generations": 2, "threads": 1, "seed": 0}
    cut = gamds.fit("loose.npy", callback=lambda _: True, **options)
    whole = gamds.fit("loose.npy", resume=True, **options)
    assert (cut.stop_reason, whole.stop_reason) == ("interrupted", "generations")
    assert whole.relative_error <= cut.relative_error


def test_an_operator_of_ones_own_gets_the_square_deltas():
    shapes, toolbox = set(), gamds.make_toolbox()
    for name in ("mate", "mutate"):
        toolbox.register(name, lambda points, *rest: shapes.add(rest[-1].deltas.shape) or points)
    search(tree(300), toolbox=toolbox, generations=4, population=2)
    assert shapes == {(300, 300)}


@pytest.mark.parametrize(("mpi", "ranks", "islands"), [("launch", 2, 1), ("open_mpi", 4, 2)])
def test_groups_of_ranks_form_islands(request, here, mpi, ranks, islands):
    np.save("tree.npy", tree(300))
    flags = ["--islands", islands, "--generations", 2, "--population", 2, "--migration", 1, "--seed", 0, "--threads", 1]
    command = request.getfixturevalue(mpi)("gamds", "fit", "tree.npy", *flags, "-o", "out", "--no-report", ranks=ranks)
    done = subprocess.run(command, capture_output=True, text=True, timeout=400)
    assert done.returncode == 0, done.stderr
    result = json.loads(Path("out/result.json").read_text())
    assert [island["rank"] for island in result["islands"]] == [0, 2][:islands]
    assert result["relative_error"] == pytest.approx(
        min(each["relative_error"] for each in result["islands"]), abs=1e-4
    )


def test_a_map_gets_more_cores_as_it_grows(monkeypatch):
    def layout(n, time_limit=None):
        return effort.layout(smacof.Problem(gamds.builtin(f"keys:{n}")), team, None, time_limit)

    team = smacof.Team(2, SimpleNamespace(size=4, ranks_on_node=4))

    assert layout(500) == layout(50_000, time_limit=3600) == (8, 1)
    assert layout(50_000) == layout(50_000, time_limit=10) == (1, 4)
    assert layout(10_000, time_limit=3600) == (8, 1)
    monkeypatch.setattr(smacof.memory, "available", lambda: 1e9)  # too little for each rank to keep all the tiles
    assert layout(10_000, time_limit=3600) == (2, 2)
