"""The degrees of a semi-regular system, and the cost of its Gröbner basis."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate, takewhile
from math import comb, log2

from ..engine.runtime.limits import check_time
from ..polynomials.costs import kernel_costs
from ..support.checks import MOST_DEGREE

# Nearly all the leading monomials of a generic basis have one of this many last variables.
LAST_VARIABLES = 4
# What a column of a step takes in its plan, its keys and its tables.
COLUMN_BYTES = 400


@dataclass(frozen=True)
class Prediction:
    predicted_degree_of_regularity: int | None
    """The first coefficient of the semi-regular series that is not positive; None if there is none."""
    predicted_solving_degree: int
    """For a system with a solution: where the series of F^h comes down to the number of solutions."""
    macaulay_bound: int
    rows: int
    """Of M_{≤d} at the predicted solving degree, as are the next three."""
    columns: int
    log2_dense_bytes: float
    log2_dense_operations: float
    log2_bytes: float
    """For solvdeg's block elimination, as are the next two. They give the order of magnitude."""
    log2_operations: float
    log2_seconds: float
    """On two cores."""
    log2_least_bytes: float = 0
    """The memory that it needs even with scratch files."""
    log2_scratch_bytes: float = 0
    """What then goes to disk."""
    log2_worker_bytes: float = 0
    """The memory of each of `Estimate.workers`, without scratch files."""


def macaulay_bound(variables: int, degrees: Sequence[int]) -> int:
    """d_1 + … + d_ℓ − ℓ + 1 for the ℓ = min(n + 1, r) largest degrees. A constant counts as linear."""
    return sum(max(d - 1, 0) for d in sorted(degrees, reverse=True)[: variables + 1]) + 1


def predict(n: int, q: int, degrees: list[int], field_equations: bool, workers: int) -> Prediction | None:
    every = degrees + [q] * (n * field_equations)
    bound = macaulay_bound(n, every)
    # With field equations every series ends by n(q − 1) + 1. Most end long before.
    last = 16
    while True:
        last = min(last, bound + 1)
        series = series_of(n, q, degrees, field_equations, last)
        regularity = next((d for d, c in enumerate(series) if c <= 0), None)
        sums = list(accumulate(series))
        if field_equations:
            solutions = q ** max(n - len(degrees), 0)
            ended = next(
                (d for d, s in enumerate(sums) if d >= (regularity or last + 1) and s <= solutions), None
            )
        else:
            ended = next((d for d, s in enumerate(sums) if d and s <= 1), None) if len(degrees) > n else None
        if ended is not None or last > bound or (field_equations and len(degrees) < n and regularity):
            break
        if last > MOST_DEGREE:
            return None
        last *= 2
    degree = ended if ended is not None else regularity or bound

    rows = sum(count * comb(n + degree - d, n) for d, count in Counter(every).items() if d <= degree)
    columns = comb(n + degree, n)
    bits, working_bits, rate = kernel_costs(q)
    # With variables to spare, the leading monomials are those of a square system.
    square = (
        series if field_equations or len(degrees) >= n else series_of(len(degrees), q, degrees, False, last)
    )
    operations, memory, least = _cost(
        n, bits, working_bits, sums[:degree], _new_elements(square[: degree + 1])[1:]
    )
    dense = log2(rows * columns)
    return Prediction(
        regularity,
        degree,
        bound,
        rows,
        columns,
        dense + log2(bits / 8),
        dense + log2(min(rows, columns)),
        log2(memory),
        log2(operations),
        log2(operations) - log2(rate),
        log2(least),
        log2(max(memory - least, 1)),
        log2(least + (memory - least) // workers),
    )


def _new_elements(series: list[int]) -> list[int]:
    """About how many elements the basis of F^h gains in each degree, from the series of F^top.

    A generic leading ideal has a generator for each monomial by which the Hilbert function falls. The same
    holds with the last variable set to zero, which leaves the positive start of the function's differences.
    """
    function, counts = [max(value, 1) for value in accumulate(series)], [1] * len(series)
    for _ in range(LAST_VARIABLES):
        differences = [b - a for a, b in zip([0, *function], function, strict=False)]
        counts = [count + max(-change, 0) for count, change in zip(counts, differences, strict=True)]
        function = list(takewhile(lambda change: change > 0, differences))
        function += [0] * (len(series) - len(function))
    return counts


def _cost(
    n: int, bits: int, working_bits: int, widths: list[int], new_elements: list[int]
) -> tuple[int, int, int]:
    """Multiply-adds, bytes, and those that no file or worker can take over.

    The constants are fitted to runs on random dense systems.

    The rows of degree d are about h(d − 1) long, which is its width. Each new element is reduced through the
    columns that the pairs reach: about n / 2 for each of those, or all that there are.
    """
    operations = memory = least = columns = 1
    for d, (width, new) in enumerate(zip(widths, new_elements, strict=False), 1):
        columns, width = columns * (n + d) // d, max(width, 1)
        reached = min(columns, n * width // 2)
        operations += new * reached * width // 2
        memory = max(memory, width**2 * bits // 3 + reached * (max(512, 16 * working_bits) + width // 16))
        # Two panels, and some copies of a batch of 768 rows.
        least = max(least, reached * (max(512, 16 * working_bits) + COLUMN_BYTES) + 6 * 96 * width * bits)
    return operations, memory, min(least, memory)


def series_of(n: int, q: int, degrees: list[int], field_equations: bool, last: int) -> list[int]:
    """∏(1 − z^d)/(1 − z)^n; with field equations, times (1 − z^q)^n / ∏(1 − z^(qd)), since f^q = f."""
    powers = Counter(degrees)
    powers[1] -= n
    if field_equations:
        powers[q] += n
        powers.subtract(q * d for d in degrees)
    import flint

    series = flint.fmpz_poly([1])
    for d, power in powers.items():
        check_time()
        if d <= last:
            factor = [0] * (last + 1)  # (1 − z^d)^power, for a power of either sign
            c = 1
            for k in range(last // d + 1):
                factor[k * d], c = c, c * (k - power) // (k + 1)
            series = series.mul_low(flint.fmpz_poly(factor), last + 1)
    return [int(series[d]) for d in range(last + 1)]
