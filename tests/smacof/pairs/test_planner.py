import numpy as np
import pytest
from scipy.spatial.distance import cdist, squareform

import smacof
from smacof import memory
from smacof.pairs import all_pairs
from smacof.pairs.passes import TiledPasses
from smacof.pairs.planner import plan_deltas, solve_nanoseconds
from tests.oracles import cloud, raw_stress


def problem_of(n, width, share=1.0, metric="euclidean"):
    """n copies of one row, which take no memory."""
    row = np.where(np.arange(width) < share * width, 2.0, 0.0)
    return smacof.Problem(smacof.Vectors(np.broadcast_to(row, (n, width)), metric))


@pytest.mark.parametrize(
    ("problem", "free", "circumstances", "storage"),
    [
        ((500, 4), 1e10, {}, "matrix in memory"),
        ((3000, 4), 1e10, {}, "tiles in memory"),
        ((10_000, 4), 1e10, {}, "on the fly"),
        ((10_000, 50), 1e10, {}, "tiles in memory"),
        ((10_000, 768), 1e10, {}, "matrix in memory"),
        ((10_000, 768), 1e10, {"ranks": 2}, "tiles in memory"),
        ((10_000, 768), 1e10, {"all_pairs": False}, "on the fly"),
        ((10_000, 768), 5e8, {}, "tiles in memory"),
        ((10_000, 768), 1e8, {}, "on the fly"),
        ((20_000, 150, 0.2, "braycurtis"), 1e11, {}, "tiles in memory"),
        ((20_000, 150, 0.2, "braycurtis"), 1e9, {}, "on the fly"),
        ((60_000, 150, 0.2, "braycurtis"), 1e11, {}, "on the fly"),
        ((1000, 1000, 1, "jensenshannon"), 1e10, {"has_folder": True}, "matrix on disk"),
    ],
)
def test_the_plan_follows_cost_and_free_memory(monkeypatch, problem, free, circumstances, storage):
    monkeypatch.setattr(memory, "available", lambda: free)
    assert plan_deltas(problem_of(*problem), **circumstances)["storage"] == storage


def test_a_delta_that_is_kept_is_paid_for_only_a_few_times():
    kept, recomputed = (problem_of(n, 768).data for n in (30_000, 60_000))
    assert solve_nanoseconds(recomputed) > 5 * 4 * solve_nanoseconds(kept)


def test_the_kept_matrix_is_symmetric_and_right():
    rows, team = np.random.default_rng(0).random((530, 300)), smacof.Team(2)
    problem = all_pairs.with_kept_deltas(smacof.Problem(smacof.Vectors(rows)), team, smacof.Monitor(team.world))
    np.testing.assert_array_equal(problem.data.values, problem.data.values.T)
    np.testing.assert_allclose(problem.data.values, cdist(rows, rows), rtol=1e-12)


@pytest.mark.parametrize("form", ["square", "condensed", "mapped", "with a gap"])
def test_a_large_stored_matrix_is_copied_into_tiles_whole(tmp_path, form):
    rng, deltas = np.random.default_rng(0), cloud(1003)
    if form == "with a gap":
        deltas[5, 900] = deltas[900, 5] = np.nan
    np.save(tmp_path / "m.npy", squareform(deltas) if form == "condensed" else deltas)
    problem = smacof.Problem(smacof.StoredMatrix(np.load(tmp_path / "m.npy", "r" if form == "mapped" else None)))
    passes, x = TiledPasses(problem, smacof.Team(2), np.float64, rng=rng), rng.random((1003, 2))
    stress = passes.sum(problem.term(), passes.to_internal(x))[0] * problem.unit**2
    assert stress == pytest.approx(raw_stress(x, deltas), rel=1e-12)
    assert passes.weighted == (form == "with a gap")


def test_more_pairs_than_can_be_listed_are_refused_before_memory_runs_out(monkeypatch):
    monkeypatch.setattr(memory, "available", lambda: 1e8)
    with pytest.raises(smacof.InputError, match=r"all pairs of 1,500,000 objects needs .* --method interpolate"):
        TiledPasses(problem_of(1_500_000, 2), smacof.Team())
