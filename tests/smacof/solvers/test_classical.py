import numpy as np
import pytest
from scipy.spatial.distance import pdist, squareform

import smacof
from tests.oracles import RECT, distances_of, with_gaps


def torgerson(deltas):
    centring = np.eye(len(deltas)) - 1 / len(deltas)
    values, vectors = np.linalg.eigh(-centring @ deltas**2 @ centring / 2)
    return values[::-1], vectors[:, ::-1][:, :2] * np.sqrt(values[::-1][:2])


@pytest.mark.parametrize(("n", "metric"), [(40, "cityblock"), (40, "euclidean"), (1600, "cityblock")])
def test_eigenvalues_and_coordinates(n, metric):
    """The three cases take the dense, the principal-component and the matrix-free route."""
    rows = np.random.default_rng(0).standard_normal((n, 4)) * [4, 3, 2, 1]
    values, coordinates = torgerson(squareform(pdist(rows, metric)))
    solution = smacof.classical_scaling(smacof.Vectors(rows, metric), 2, smacof.Team(2))
    np.testing.assert_allclose(abs(solution.coordinates), abs(coordinates), atol=1e-5)
    np.testing.assert_allclose(solution.details["eigenvalues"][:4], values[:4], rtol=1e-6)
    np.testing.assert_allclose(
        solution.details["explained"], values[:2] / values[values > 0].sum(), rtol=0.05 if n > 1500 else 1e-7
    )
    assert ("estimated" in solution.details["explained_of"]) == (n > 1500)
    if metric == "cityblock":
        assert solution.details["eigenvalues"][-1] == pytest.approx(values[-1], rel=1e-3)
        assert values[-1] < 0


def test_more_axes_than_the_data_has():
    coordinates = smacof.classical_scaling(smacof.StoredMatrix(RECT), 6).coordinates
    assert coordinates.shape == (4, 6)
    np.testing.assert_allclose(distances_of(coordinates), RECT, atol=1e-6)


def test_missing_pairs_are_refused():
    with pytest.raises(smacof.InputError, match="needs every pair"):
        smacof.classical_scaling(smacof.StoredMatrix(with_gaps(RECT, 0.5)))


STAR = np.array([[0, 1, 1, 1], [1, 0, 2, 2], [1, 2, 0, 2], [1, 2, 2, 0.0]])


def test_shares_never_sum_to_more_than_everything():
    np.testing.assert_allclose(smacof.classical_scaling(smacof.StoredMatrix(STAR)).details["explained"], [0.5, 0.5])


def corrected(deltas, correction):
    """The constant and the corrected δ, by the formulas of Legendre and Legendre (2012)."""
    n = len(deltas)
    centring, off_diagonal = np.eye(n) - 1 / n, 1 - np.eye(n)
    squares, plain = (-centring @ each @ centring / 2 for each in (deltas**2, deltas))
    if correction == "lingoes":
        constant = -np.linalg.eigvalsh(squares)[0]
        return constant, np.sqrt(deltas**2 + 2 * constant * off_diagonal)
    constant = np.linalg.eigvals(np.block([[0 * squares, 2 * squares], [-np.eye(n), -4 * plain]])).real.max()
    return constant, deltas + constant * off_diagonal


@pytest.mark.parametrize("correction", ["lingoes", "cailliez"])
@pytest.mark.parametrize("largest_dense", [1500, 10])
def test_corrections(correction, largest_dense, monkeypatch):
    monkeypatch.setattr("smacof.solvers.classical._LARGEST_DENSE", largest_dense)
    deltas = squareform(pdist(np.random.default_rng(1).poisson(2, (200, 6)) * [5, 3, 2, 1, 1, 1], "braycurtis"))
    constant, euclidean = corrected(deltas, correction)
    values, coordinates = torgerson(euclidean)
    solution = smacof.classical_scaling(smacof.StoredMatrix(deltas), correction=correction)
    assert solution.details["correction_constant"] == pytest.approx(constant, rel=1e-7)
    np.testing.assert_allclose(solution.details["explained"], values[:2] / values.sum(), rtol=1e-6)
    np.testing.assert_allclose(abs(solution.coordinates), abs(coordinates), atol=1e-5)


@pytest.mark.parametrize("correction", ["lingoes", "cailliez"])
def test_a_corrected_map_with_all_its_axes_is_exact(correction):
    """Two objects coincide, so that the eigenvalue 0 has several eigenvectors."""
    deltas = STAR[np.ix_([0, 1, 2, 3, 3], [0, 1, 2, 3, 3])]
    solution = smacof.classical_scaling(smacof.StoredMatrix(deltas), 5, correction=correction)
    np.testing.assert_allclose(distances_of(solution.coordinates), corrected(deltas, correction)[1], atol=1e-6)
    assert (
        smacof.classical_scaling(smacof.StoredMatrix(RECT), correction=correction).details["correction_constant"] == 0
    )


@pytest.mark.parametrize("dim", [1, 2, 10])
@pytest.mark.parametrize("shape", ["cloud", "simplex", "cube", "line"])
def test_some_hundreds_of_objects_get_their_whole_spectrum_even_where_eigenvalues_are_equal(shape, dim):
    deltas = {
        "cloud": squareform(pdist(np.random.default_rng(0).random((256, 12)), "cityblock")),
        "simplex": 1 - np.eye(256),
        "cube": distances_of((np.arange(256)[:, None] >> np.arange(8)) & 1),
        "line": distances_of(np.arange(256.0)[:, None]),
    }[shape]
    values, centring = torgerson(deltas)[0], np.eye(256) - 1 / 256
    solution = smacof.classical_scaling(smacof.StoredMatrix(deltas), dim)
    axes, scale = solution.coordinates, 1e-9 * values[0]
    np.testing.assert_allclose(solution.details["eigenvalues"], values, atol=scale)
    np.testing.assert_allclose(axes.T @ axes, np.diag(values[:dim]), atol=scale)
    np.testing.assert_allclose(-centring @ deltas**2 @ centring @ axes / 2, axes * values[:dim], atol=scale)
