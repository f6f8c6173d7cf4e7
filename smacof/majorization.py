"""Plain SMACOF: one Guttman transform after another. Stress never rises."""

import numpy as np

from smacof.descent import Descent
from smacof.terms import Laplacian


def majorize(descent: Descent, x: np.ndarray) -> np.ndarray:
    term, scale, previous = descent.passes.problem._term(), 0.0, np.inf
    while True:
        stress, gradient = descent.passes.sum(term, x)
        scale = scale or descent.scale_at(x, stress, gradient)
        if descent.is_over("majorization", descent.iterations, descent.max_iter, x, np.sqrt(stress / scale)):
            return x
        if previous - stress <= descent.tolerance * stress:
            return x
        # V⁺ B(x) x, written as a step: half the gradient is V x − B(x) x.
        x = x - _solve_laplacian(descent, gradient)
        x -= x.mean(axis=1, keepdims=True)
        previous = stress
        descent.iterations += 1


def _solve_laplacian(descent: Descent, gradient: np.ndarray) -> np.ndarray:
    """V⁺ gradient. With weights, by conjugate gradients from zero, so that even an early stop lowers stress."""
    if not descent.passes.weighted:
        return gradient / gradient.shape[1]
    from scipy.sparse.linalg import LinearOperator, cg

    def product(flat: np.ndarray) -> np.ndarray:
        return descent.passes.sum(Laplacian(), np.ascontiguousarray(flat.reshape(gradient.shape)))[1].ravel()

    size = (gradient.size, gradient.size)
    laplacian = LinearOperator(size, product, dtype=float)
    jacobi = LinearOperator(size, lambda flat: (flat.reshape(gradient.shape) / descent.degrees).ravel(), dtype=float)
    centred = gradient - gradient.mean(axis=1, keepdims=True)
    return cg(laplacian, centred.ravel(), rtol=1e-10, maxiter=200, M=jacobi)[0].reshape(gradient.shape)
