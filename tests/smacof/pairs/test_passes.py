"""The stress kernels against plain NumPy and finite differences."""

from itertools import islice

import numpy as np
import pytest
from scipy.spatial.distance import cdist

import smacof
from smacof.kernels.lanes import cpu_has
from smacof.pairs.passes import ListedPasses, TiledPasses
from smacof.pairs.sampling import random_rounds
from smacof.pairs.squares import SquaredDeltas
from tests.oracles import cloud, raw_stress, symmetric_noise, with_gaps

MODELS = [(2, 2.0, "stress"), (3, 2.0, "stress"), (2, 1.0, "stress"), (2, 3.5, "stress"), (2, 2.0, "sstress")]


def stress_and_gradient(passes, coordinates):
    problem = passes.problem
    power = 4 if problem.loss == "sstress" else 2
    value, half = passes.sum(problem.term(), passes.to_internal(coordinates))
    scale = problem.unit**power * problem.weight_unit
    return value * scale, 2 * passes.to_input_order(half) * scale / problem.unit


@pytest.mark.parametrize(("dim", "norm", "loss"), MODELS)
@pytest.mark.parametrize("weighted", [False, True])
def test_stress_and_gradient_match_the_formula(dim, norm, loss, weighted):
    n, rng = 83, np.random.default_rng(1)
    deltas = with_gaps(cloud(n), 0.2) if weighted else cloud(n)
    weights = 7 * symmetric_noise(n) if weighted else None
    problem = smacof.Problem(
        smacof.StoredMatrix(deltas), dim, norm, (weighted and smacof.StoredMatrix(weights)) or None, loss
    )
    x, direction = rng.standard_normal((2, n, dim))

    def oracle(coordinates):
        return raw_stress(coordinates, deltas, weights, norm, 2 if loss == "sstress" else 1)

    slope = (oracle(x + 1e-7 * direction) - oracle(x - 1e-7 * direction)) / 2e-7
    for dtype, tolerance in ((np.float64, 1e-12), (np.float32, 1e-5)):
        value, gradient = stress_and_gradient(TiledPasses(problem, smacof.Team(2), dtype, rng=rng), x)
        assert value == pytest.approx(oracle(x), rel=tolerance)
        assert np.vdot(gradient, direction) == pytest.approx(slope, rel=1e-4)


@pytest.mark.parametrize("gaps", [0, 0.2])
def test_a_copy_in_float32_gives_the_stress_and_leaves_the_original_exact(gaps):
    deltas, x = with_gaps(cloud(83), gaps), np.random.default_rng(0).random((83, 2))
    passes = TiledPasses(smacof.Problem(smacof.StoredMatrix(deltas)), smacof.Team(), np.float64)
    quick = passes.in_float32()
    assert quick.kept_deltas.dtype == np.float32
    assert stress_and_gradient(quick, x)[0] == pytest.approx(raw_stress(x, deltas), rel=1e-5)
    assert stress_and_gradient(passes, x)[0] == pytest.approx(raw_stress(x, deltas), rel=1e-12)


def test_a_round_knows_how_many_partners_each_object_meets():
    n, rng = 333, np.random.default_rng(0)
    passes = TiledPasses(smacof.Problem(smacof.StoredMatrix(cloud(n))), smacof.Team(), rng=rng)
    ever_met = np.zeros((n, n), bool)
    for tiles, partners in islice(random_rounds(passes, rng), 60):  # more than are drawn at once
        met = np.zeros((n, n), int)
        for top, bottom, left, right, _ in tiles:
            met[top:bottom, left:right] += 1
        met += met.T
        assert met.max() == 1
        np.testing.assert_array_equal(partners, met.sum(axis=1))
        ever_met |= met > 0
    assert (~ever_met).sum() == (np.diff(passes.chunk_edges) ** 2).sum()  # only those within a chunk


@pytest.mark.parametrize("keep", [False, True])
def test_the_product_with_squared_deltas_matches_numpy(monkeypatch, keep):
    monkeypatch.setattr("smacof.pairs.passes.keeps_tiles", lambda *_: keep)
    rng = np.random.default_rng(0)
    rows, vectors = rng.random((600, 4)), rng.standard_normal((6, 600))
    problem = smacof.Problem(smacof.Vectors(rows))
    squares = (cdist(rows, rows) / problem.unit) ** 2
    total, product = SquaredDeltas(problem, smacof.Team(2), np.float32).times(vectors)
    assert total == pytest.approx(squares.sum() / 2, rel=1e-6)
    np.testing.assert_allclose(product, vectors @ squares, atol=1e-5 * abs(product).max())


@pytest.mark.parametrize("n", [2, 15, 16, 17, 33, 700])
@pytest.mark.parametrize("keep", [False, True])
def test_every_pair_is_visited_once_at_any_size(n, keep):
    deltas, x = cloud(n), np.random.default_rng(n).random((n, 2))
    passes = TiledPasses(smacof.Problem(smacof.StoredMatrix(deltas)), smacof.Team(3), np.float64, keep=keep)
    assert stress_and_gradient(passes, x)[0] == pytest.approx(raw_stress(x, deltas), rel=1e-12)


def test_a_list_of_pairs_gives_what_tiles_give():
    deltas, weights, x = with_gaps(cloud(60), 0.7), symmetric_noise(60), np.random.default_rng(0).random((60, 2))
    first, second = np.nonzero(np.triu(deltas > 0))
    listed = smacof.Problem(smacof.PairList(60, first, second, deltas[first, second], weights[first, second]))
    tiled = smacof.Problem(smacof.StoredMatrix(deltas), weights=smacof.StoredMatrix(weights))
    value, gradient = stress_and_gradient(ListedPasses(listed, smacof.Team(2)), x)
    assert value == pytest.approx(raw_stress(x, deltas, weights), rel=1e-12)
    np.testing.assert_allclose(
        gradient, stress_and_gradient(TiledPasses(tiled, smacof.Team(), np.float64), x)[1], atol=1e-10
    )


@pytest.mark.parametrize(
    "metric", ["euclidean", "sqeuclidean", "cityblock", "cosine", "correlation", "seuclidean", "canberra"]
)
def test_vectors_are_read_as_scipy_defines_them(metric):
    rng = np.random.default_rng(2)
    rows, x = 100 + rng.random((70, 6)), rng.random((70, 2))
    deltas = cdist(rows, rows, metric, **({"V": rows.var(axis=0, ddof=1)} if metric == "seuclidean" else {}))
    x *= deltas.mean()
    figures = smacof.score(smacof.Problem(smacof.from_vectors(rows, metric)), x)
    assert figures.raw_stress == pytest.approx(raw_stress(x, deltas), rel=1e-7)


@pytest.mark.parametrize(
    ("n", "n_bits", "tile_size", "metric", "dtype"),
    [
        (333, 166, 80, "euclidean", np.float32),
        (256, 166, 128, "euclidean", np.float32),
        (150, 300, 48, "jaccard", np.float64),  # counts above 255, which no byte holds
    ],
)
def test_every_way_of_counting_bits_match_scipy(monkeypatch, n, n_bits, tile_size, metric, dtype):
    rng = np.random.default_rng(3)
    rows, x = rng.random((n, n_bits)) < 0.4, rng.random((n, 2))
    rows[:2], rows[-1] = False, True
    rows[:, 8:16] = False
    deltas = cdist(rows, rows, metric)
    problem = smacof.Problem(smacof.from_vectors(rows, metric))
    pulls = (1 - deltas / (cdist(x, x) + np.eye(n)))[:, :, None] * (x[:, None] - x)
    for keep, look_up in {(True, False), (False, False), (False, cpu_has("avx2"))}:
        monkeypatch.setattr("smacof.pairs.passes.pays_to_look_up", lambda *_, answer=look_up: answer)
        passes = TiledPasses(problem, smacof.Team(2), dtype, tile_size=tile_size, rng=rng, keep=keep)
        value, gradient = stress_and_gradient(passes, x)
        assert (passes.kept_deltas is not None, passes._summer is not None) == (keep, look_up)
        assert value == pytest.approx(raw_stress(x, deltas), rel=1e-5)
        np.testing.assert_allclose(gradient, 2 * pulls.sum(axis=1), atol=1e-5 * abs(gradient).max())


def test_coinciding_points_and_huge_exponents_stay_finite():
    for norm in (2.0, 1.0, 300.0):
        passes = TiledPasses(smacof.Problem(smacof.StoredMatrix(cloud(9)), 2, norm), smacof.Team(), np.float64)
        x = np.repeat([[0.0, 0], [50, 20], [0, 20]], 3, axis=0)
        value, gradient = stress_and_gradient(passes, x)
        scaled = 50**2 * raw_stress(x / 50, cloud(9) / 50, norm=norm)
        assert value == pytest.approx(scaled, rel=1e-9)
        assert np.isfinite(gradient).all()
