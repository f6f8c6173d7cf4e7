"""What every method returns."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

#: A map whose relative error or Stress-1 is below this is exact, and no more work is spent on it.
EXACT_ERROR = 1e-6


@dataclass
class Solution:
    """What every method returns.

    Parameters
    ----------
    coordinates : ndarray of shape (n, dim)
        The map, in the order of the input.
    stop_reason : str
        Why the method stopped, such as "converged" or "time_limit".
    details : dict
        Figures of the method's own, as JSON values. By default there are none.
    arrays : dict of ndarray
        Anything larger. By default there is nothing.

    Examples
    --------
    >>> import numpy, smacof
    >>> problem = smacof.Problem(smacof.StoredMatrix(numpy.array([3.0, 4.0, 5.0])))
    >>> solution = smacof.classical_scaling(problem.data)
    >>> solution.coordinates.shape, solution.stop_reason
    ((3, 2), 'complete')
    """

    coordinates: np.ndarray
    stop_reason: str
    details: dict[str, Any] = field(default_factory=dict)
    arrays: dict[str, np.ndarray] = field(default_factory=dict)
