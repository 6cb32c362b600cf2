"""The bound that any duals give, less all that rounding can have added (Neumaier and Shcherbina).

Every proof of this folder rests on this bound alone, so none rests on the accuracy of the simplex method.
"""

from parcolony.compiled.kernel import as_int, hot_kernel
from parcolony.model.arrays import Floats
from parcolony.model.costs import EPSILON
from parcolony.relaxation.lp.program import Program


@hot_kernel
def safe_bound(program: Program, duals: Floats, weight: float, reduced: Floats) -> tuple[float, int]:
    """A bound on `weight` times the cost, and the work done. With weight 0, a bound above 0 proves that nothing fits.

    It also fills in the reduced costs, each moved towards zero by its error, except for columns that are fixed at zero.
    A binary column that is not at the bound which its reduced cost favours adds at least that much to the bound.
    """
    total = size = weight * program.constant
    lost, work = 0.0, 0
    for column in range(len(reduced)):
        lower, upper = program.lower[column], program.upper[column]
        if lower != 0 or upper != 0:
            value, error = reduced_cost(program, duals, weight, column)
            reduced[column] = max(value - error, 0.0) + min(value + error, 0.0)
            term = min(value * lower - error * abs(lower), value * upper - error * abs(upper))
            size += abs(term)
            term -= lost  # Kahan's sum, whose error does not grow with the number of terms
            lost, total = (total + term) - total - term, total + term
            work += 5 + as_int(program.columns.start[column + 1] - program.columns.start[column])
    return total - 3 * EPSILON * size, work + len(reduced)


@hot_kernel
def reduced_cost(program: Program, duals: Floats, weight: float, column: int) -> tuple[float, float]:
    """Also returns twice the most by which it is wrong, which leaves room to round what is worked out from it."""
    columns, value = program.columns, weight * program.cost[column]
    first, end, size = columns.start[column], columns.start[column + 1], abs(value)
    for at in range(first, end):
        term = columns.entry[at] * duals[columns.across[at]]
        value, size = value - term, size + abs(term)
    return value, (end - first + 3) * EPSILON * size
