import numpy as np
import pytest
from scipy.spatial.distance import pdist
from sklearn.manifold import smacof as sklearn_smacof

import smacof
from tests.oracles import (
    cloud,
    distances_of,
    kruskal_stress1,
    normalized_stress,
    raw_stress,
    symmetric_noise,
    with_gaps,
)


def problem_of(deltas, **model):
    return smacof.Problem(smacof.StoredMatrix(deltas), **model)


def watched(values):
    return smacof.Monitor(smacof.Team().world, lambda progress: values.append(progress.value))


@pytest.mark.parametrize("steps", [1, 2, 25])
def test_plain_majorization_follows_scikit_learn(steps):
    deltas, start = cloud(70), np.random.default_rng(0).random((70, 2))
    ours = smacof.solve(problem_of(deltas), init=start, accelerated=False, max_iter=steps)
    theirs = sklearn_smacof(deltas, init=start, n_init=1, max_iter=steps, eps=1e-300)[0]
    np.testing.assert_allclose(ours.coordinates, theirs, atol=1e-10)
    assert (ours.stop_reason, ours.details["iterations"]) == ("max_iter", steps)


def test_a_weighted_step_is_the_guttman_transform():
    deltas, weights, start = cloud(30), symmetric_noise(30), np.random.default_rng(0).random((30, 2))
    ratios = weights * deltas / (distances_of(start) + np.eye(30))
    expected = np.linalg.pinv(np.diag(weights.sum(1)) - weights) @ (np.diag(ratios.sum(1)) - ratios) @ start
    problem = problem_of(deltas, weights=smacof.StoredMatrix(weights))
    np.testing.assert_allclose(
        smacof.solve(problem, init=start, accelerated=False, max_iter=1).coordinates, expected, atol=1e-8
    )


@pytest.mark.parametrize("model", [{}, {"weights": "sammon"}, {"level": "ordinal"}, {"level": "interval"}])
def test_majorization_never_raises_stress(model):
    errors = []
    smacof.solve(
        problem_of(with_gaps(cloud(40), 0.1), **model), accelerated=False, max_iter=60, monitor=watched(errors)
    )
    assert len(errors) > 20
    assert (np.diff(errors) <= 1e-14).all()


@pytest.mark.parametrize("accelerated", [False, True])
@pytest.mark.parametrize("factor", [1e-30, 1e25])
def test_units_change_nothing_else(accelerated, factor):
    deltas = cloud(50)
    plain, scaled = (smacof.solve(problem_of(deltas * each), accelerated=accelerated) for each in (1, factor))
    np.testing.assert_allclose(scaled.coordinates / factor, plain.coordinates, atol=1e-4)


@pytest.mark.parametrize(("n", "dim"), [(300, 3), (300, 5), (1200, 3)])
def test_an_exact_start_is_not_shaken(n, dim):
    points = np.random.default_rng(0).standard_normal((n, 3))
    solution = smacof.solve(smacof.Problem(smacof.Vectors(points), dim))
    assert solution.details["sampled_rounds"] == 0 and solution.details["iterations"] < 20
    np.testing.assert_allclose(pdist(solution.coordinates), pdist(points), atol=1e-5)


def test_one_wrong_pair_makes_a_start_inexact():
    deltas = distances_of(np.random.default_rng(0).standard_normal((300, 2)))
    deltas[1, 2] = deltas[2, 1] = deltas[1, 2] * 1.001
    assert smacof.solve(problem_of(deltas)).details["sampled_rounds"] > 0


@pytest.mark.parametrize("n", [400, 1300])
def test_the_default_beats_a_long_plain_run_whatever_the_order(n):
    rng = np.random.default_rng(0)
    points = np.repeat(3 * rng.standard_normal((10, 8)), n // 10, axis=0) + rng.standard_normal((n, 8))
    problem = smacof.Problem(smacof.Vectors(points))
    ours = smacof.solve(problem, team=smacof.Team(2))
    plain = smacof.solve(problem, init="classical", accelerated=False)
    assert ours.details["sampled_rounds"] > 0
    assert raw_stress(ours.coordinates, distances_of(points)) <= 1.001 * raw_stress(
        plain.coordinates, distances_of(points)
    )


@pytest.mark.parametrize(("norm", "loss"), [(2.0, "stress"), (2.0, "sstress"), (1.0, "stress"), (3.5, "stress")])
def test_a_flat_configuration_is_recovered(norm, loss):
    deltas = distances_of(np.random.default_rng(4).random((350, 2)) * [2, 1], norm)
    coordinates = smacof.solve(problem_of(deltas, norm=norm, loss=loss)).coordinates
    assert normalized_stress(coordinates, deltas, norm=norm) < 1e-7


def test_a_sparse_list_is_solved_without_its_matrix():
    n, rng = 30_000, np.random.default_rng(0)
    points = rng.random((n, 2))
    first, second = np.unique(np.sort(rng.integers(n, size=(2, 12 * n)), axis=0), axis=1)
    first, second = first[first != second], second[first != second]
    problem = smacof.Problem(smacof.PairList(n, first, second, np.linalg.norm(points[first] - points[second], axis=1)))
    coordinates = smacof.solve(problem, max_iter=200).coordinates
    assert normalized_stress(coordinates[:300], distances_of(points[:300])) < 1e-2


@pytest.mark.parametrize("level", ["ordinal", "interval"])
def test_levels_undo_a_transformation(level):
    truth = distances_of(np.random.default_rng(0).random((40, 2)))
    deltas = (truth**3 if level == "ordinal" else truth + 0.5) * (1 - np.eye(40))
    problem = problem_of(deltas, level=level)
    coordinates = smacof.solve(problem).coordinates
    assert smacof.score(problem, coordinates).stress1 < 1e-3
    assert np.corrcoef(pdist(coordinates), pdist(np.random.default_rng(0).random((40, 2))))[0, 1] > 0.999


@pytest.mark.parametrize("level", ["ordinal", "interval"])
def test_stress1_is_kruskals_with_ties(level):
    deltas = np.round(cloud(30))
    problem = problem_of(deltas, level=level)
    coordinates = 3 * smacof.solve(problem_of(deltas)).coordinates
    coordinates += np.random.default_rng(0).normal(0, 2, (30, 2))
    assert smacof.score(problem, coordinates).stress1 == pytest.approx(
        kruskal_stress1(coordinates, deltas, level), rel=1e-9
    )


def test_groups_with_no_pair_between_them_are_named():
    deltas = cloud(6)
    deltas[:3, 3:] = deltas[3:, :3] = np.nan
    first, second = np.nonzero(np.triu(deltas > 0))
    for data in (
        smacof.StoredMatrix(deltas, "abcdef"),
        smacof.PairList(6, first, second, deltas[first, second], None, "abcdef"),
    ):
        with pytest.raises(smacof.InputError, match=r"'a' to 'd'"):
            smacof.solve(smacof.Problem(data))


def test_a_stopped_descent_resumes_to_the_same_stress():
    problem, states = problem_of(cloud(500)), []
    monitor = smacof.Monitor(
        smacof.Team().world, lambda progress: progress.step >= 30 and not states.append(progress.state())
    )
    assert smacof.solve(problem, monitor=monitor).stop_reason == "interrupted"
    steps = []
    monitor = smacof.Monitor(smacof.Team().world, lambda progress: steps.append(progress.step))
    resumed, whole = smacof.solve(problem, resume=states[0], monitor=monitor), smacof.solve(problem)
    assert steps[0] == 31
    assert raw_stress(resumed.coordinates, cloud(500)) == pytest.approx(
        raw_stress(whole.coordinates, cloud(500)), rel=5e-3
    )


def test_an_estimate_is_marked_and_lies_within_its_error():
    rng = np.random.default_rng(0)
    points = rng.standard_normal((4000, 4))
    problem = smacof.Problem(smacof.Vectors(points))
    exact, estimate = smacof.score(problem, points[:, :2]), smacof.score(problem, points[:, :2], seconds=0)
    assert exact.standard_error is None
    assert (
        abs(estimate.normalized_stress - exact.normalized_stress)
        < 4 * estimate.standard_error
        < 0.1 * exact.normalized_stress
    )
    assert estimate.raw_stress == pytest.approx(exact.raw_stress, rel=0.05)
