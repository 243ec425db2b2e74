"""A linear program on HiGHS, whose bounds are proved here from the solver's multipliers."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import highspy
import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array, vstack

ROUNDING = 1e-11  # of the sizes of a bound's terms; far more than summing them can lose
MAX_SCALED_COST = 1e7  # HiGHS is shown no dearer column
SOLVE_STEPS, SOLVE_WORK = 50, 2e6  # what a solve and a search for cuts cost besides the simplex steps
IDLE_SOLVES = 8  # a cut that has not been tight for so long is dropped
OPTIONS: dict[str, bool | str] = {"output_flag": False, "presolve": "off", "parallel": "off", "solver": "simplex"}


class Rows(NamedTuple):
    matrix: csr_array
    lower: np.ndarray
    upper: np.ndarray


Term = tuple[ArrayLike, ArrayLike, ArrayLike]  # rows, columns and coefficients, which broadcast to one shape


class Columns:
    """Variables, each with finite limits: the proof of a bound needs them."""

    def __init__(self) -> None:
        self.cost, self.lower, self.upper = np.empty(0), np.empty(0), np.empty(0)

    def add(self, cost: ArrayLike, upper: ArrayLike, lower: ArrayLike = 0.0) -> np.ndarray:
        """Return the new columns' numbers, in the shape of `cost`. One of infinite cost is fixed at zero."""
        cost, upper, lower = np.broadcast_arrays(cost, upper, lower)
        first, usable = len(self.cost), np.isfinite(cost)
        self.cost = np.append(self.cost, np.where(usable, cost, 0.0))
        self.upper = np.append(self.upper, np.where(usable, upper, 0.0))
        self.lower = np.append(self.lower, lower)
        return np.arange(first, len(self.cost)).reshape(cost.shape)

    def rows(self, count: int, *terms: Term, lower: float = -np.inf, upper: float | np.ndarray = np.inf) -> Rows:
        """`count` rows that each hold the sum of their terms between two limits, scaled to coefficients up to 1."""
        flat = [[part.ravel() for part in np.broadcast_arrays(*term)] for term in terms]
        row, column, value = (np.concatenate(parts) for parts in zip(*flat, strict=True))
        used = (self.upper[column] > 0) & (value != 0)
        row, column, value, largest = row[used], column[used], value[used], np.zeros(count)
        np.maximum.at(largest, row, abs(value))
        scale = 1 / np.where(largest > 0, largest, 1.0)
        return Rows(
            csr_array((scale[row] * value, (row, column)), (count, len(self.cost))), scale * lower, scale * upper
        )


def stack(blocks: list[Rows]) -> Rows:
    matrices, lowers, uppers = zip(*blocks, strict=True)
    return Rows(vstack(matrices, format="csr"), np.concatenate(lowers), np.concatenate(uppers))


@dataclass
class Budget:
    work: float  # simplex steps, each counted as the size of the matrix

    @property
    def spent(self) -> bool:
        return self.work <= 0


class Program:
    """Minimises the columns' cost. Each solve starts from the basis of the last."""

    def __init__(self, columns: Columns, rows: Rows) -> None:
        self.cost, self.rows, self.idle = columns.cost, rows, np.zeros(0, int)
        self.numbers = np.arange(len(self.cost), dtype=np.int32)
        self.highs = highspy.Highs()
        for option, value in OPTIONS.items():
            self.highs.setOptionValue(option, value)
        self.highs.addVars(len(self.cost), columns.lower, columns.upper)
        self._pass_rows(rows)
        paid = self.cost[self.cost > 0]
        self._scale_costs(float(np.quantile(paid, 0.05, method="lower")) if len(paid) else 1.0)

    def add_cuts(self, cuts: Rows) -> None:
        stale = self.idle >= IDLE_SOLVES
        kept = np.append(np.ones(len(self.rows.lower) - len(stale), bool), ~stale)
        self.highs.deleteRows(int(stale.sum()), np.flatnonzero(~kept).astype(np.int32))
        self._pass_rows(cuts)
        self.rows = stack([Rows(*(part[kept] for part in self.rows)), cuts])
        self.idle = np.append(self.idle[~stale], np.zeros(len(cuts.lower), int))

    def solve(self, lower: np.ndarray, upper: np.ndarray, budget: Budget) -> tuple[float, np.ndarray | None]:
        """Return a proved bound within these limits on the columns, and the optimum if it was reached."""
        self.highs.changeColsBounds(len(lower), self.numbers, lower, upper)
        status = self._run(budget)
        if status == highspy.HighsModelStatus.kInfeasible:
            ray = np.array(self.highs.getDualRay()[2])  # type: ignore[attr-defined]
            free = np.zeros(len(lower))
            if len(ray) and max(self.proved(free, sign * ray, lower, upper) for sign in (1, -1)) > 0:
                return math.inf, None
        solution = self.highs.getSolution()
        duals = np.array(solution.row_dual) if solution.dual_valid else np.zeros(len(self.rows.lower))
        self.duals = self._usable(duals * self.cost_unit)
        bound = self.proved(self.cost, self.duals, lower, upper)
        if status != highspy.HighsModelStatus.kOptimal:
            return bound, None
        values = np.array(solution.col_value)
        if ((values[: len(lower)] > lower + 1e-7) & (self.cost > self.cost_unit * MAX_SCALED_COST)).any():
            self._scale_costs(self.cost_unit * math.sqrt(MAX_SCALED_COST))  # the optimum needs a dear column
            return self.solve(lower, upper, budget)
        slack = np.array(solution.row_value) < self.rows.upper - 1e-6
        self.idle = np.where(slack[len(slack) - len(self.idle) :], self.idle + 1, 0)
        return bound, values

    def _run(self, budget: Budget) -> highspy.HighsModelStatus:
        size = self.highs.getNumNz() + self.highs.getNumCol()
        self.highs.setOptionValue("simplex_iteration_limit", int(np.clip(budget.work / size, 0, 2**31 - 1)))
        self.highs.run()
        budget.work -= (max(self.highs.getInfo().simplex_iteration_count, 0) + SOLVE_STEPS) * size + SOLVE_WORK
        return self.highs.getModelStatus()

    def proved(self, cost: np.ndarray, duals: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> float:
        """The Lagrangian bound, which holds for any multipliers at all."""
        duals = self._usable(duals)
        sides = np.select([duals > 0, duals < 0], [self.rows.lower, self.rows.upper])
        reduced = cost - duals @ self.rows.matrix
        terms = np.concatenate([duals * sides, np.minimum(reduced * lower, reduced * upper)])
        sizes = np.abs(terms).sum() + ((np.abs(duals) @ abs(self.rows.matrix)) * upper).sum()
        return float(terms.sum() - ROUNDING * sizes)

    def _usable(self, duals: np.ndarray) -> np.ndarray:
        """Without the multipliers whose sign points to a side that their row does not have."""
        sides = np.where(duals > 0, self.rows.lower, self.rows.upper)
        return np.where(np.isfinite(sides) & np.isfinite(duals), duals, 0.0)

    def _pass_rows(self, rows: Rows) -> None:
        matrix = rows.matrix
        starts, columns = matrix.indptr[:-1].astype(np.int32), matrix.indices.astype(np.int32)
        self.highs.addRows(len(rows.lower), rows.lower, rows.upper, matrix.nnz, starts, columns, matrix.data)

    def _scale_costs(self, unit: float) -> None:
        self.cost_unit = unit
        self.highs.changeColsCost(len(self.cost), self.numbers, self._scaled(self.cost))

    def _scaled(self, cost: np.ndarray) -> np.ndarray:
        return np.minimum(cost / self.cost_unit, MAX_SCALED_COST)
