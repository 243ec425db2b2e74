"""A mixed integer program, built a variable and a row at a time, for HiGHS."""

import math
from collections.abc import Mapping

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import csr_array

INFEASIBLE = 2  # a status of `milp`


class Program:
    def __init__(self) -> None:
        self._variables: list[tuple[float, float, bool]] = []
        self._rows: list[tuple[Mapping[int, float], float, float]] = []

    def variable(self, cost: float, most: float = math.inf, *, whole: bool = False) -> int:
        """It is at least 0."""
        self._variables.append((cost, most, whole))
        return len(self._variables) - 1

    def require(self, weights: Mapping[int, float], least: float = -math.inf, most: float = math.inf) -> None:
        self._rows.append((weights, least, most))

    def solve(self) -> np.ndarray | None:
        """The values that cost least, or None if there are none."""
        costs, most, whole = map(np.array, zip(*self._variables, strict=True))
        rows, least_sums, most_sums = zip(*self._rows, strict=True)
        cells = [weight for row in rows for weight in row.values()], [variable for row in rows for variable in row]
        matrix = csr_array((*cells, np.cumsum([0, *map(len, rows)])), (len(rows), len(costs)), float)
        limits = LinearConstraint(matrix, least_sums, most_sums)
        result = milp(costs, integrality=whole, bounds=Bounds(0, most), constraints=limits, options={"mip_rel_gap": 0})
        if result.status == INFEASIBLE:
            return None
        if not result.success:
            raise RuntimeError(f"HiGHS failed: {result.message}")
        return np.where(whole, result.x.round(), result.x)
