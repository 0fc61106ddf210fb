"""What each way to solve a system would cost. `estimate` lists them, and `solve` chooses by them.

Without an exponent ω, the operations are those of solvdeg's own methods, and parameters are chosen for the
least time. With one, they are those of the textbook formulas, in which a matrix of side N costs N^ω.
"""

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from math import comb, inf, log2, prod

from ..engine.runtime import cutoffs
from ..polynomials.costs import kernel_costs
from ..polynomials.fields import prime_power
from .semi_regular import Prediction, predict, series_of

SOURCES = {
    "groebner": "Bardet, Faugère and Salvy, 2004",
    "hybrid": "Bettale, Faugère and Perret, 2009",
    "crossbred": "Joux and Vitse, 2017",
    "exhaustive": "Bouillaguet and others, 2010",
    "xl": "Cheng, Chou, Niederhagen and Yang, 2012",
    "change of order": "Faugère, Gaudry, Huot and Renault, 2014",
}
OWN_SOURCE = "; fitted to solvdeg"
# A scan holds a point in one word. Its rows beyond the kept variables each halve the false survivors.
MOST_SCANNED, SPARE_ROWS, MOST_KEPT = 62, 15, 40
CROSSBRED_DEGREES, MOST_DEGREE = range(3, 6), 40
# With more variables than this, only so many numbers of guesses are tried.
TRIED_GUESSES = 64


@dataclass(frozen=True)
class Attack:
    """A prediction for a semi-regular system. A system with variables to spare is solved for one point."""

    method: str
    parameters: dict[str, int]
    log2_operations: float
    log2_bytes: float
    log2_seconds: float | None
    """On two cores. None if solvdeg does not have the method."""
    source: str


def log2_sum(*terms: float) -> float:
    return (most := max(terms)) + log2(sum(2 ** (term - most) for term in terms))


@dataclass(frozen=True)
class Model:
    n: int
    q: int
    degrees: Sequence[int]
    omega: float | None = None
    log2_memory: float = inf
    log2_points: float = 0
    """How many are wanted, where there are more."""
    shards: int = 1
    """A search does one of so many parts."""

    def _attack(
        self, method: str, operations: float, size: float, seconds: float | None, **parameters: int
    ) -> Attack:
        is_own = self.omega is None and seconds is not None
        return Attack(method, parameters, operations, size, seconds, SOURCES[method] + OWN_SOURCE * is_own)

    def _best(self, attacks: Iterator[Attack]) -> Attack | None:
        def cost(attack: Attack) -> tuple[float, float]:
            seconds = None if self.omega else attack.log2_seconds
            return max(
                attack.log2_bytes - self.log2_memory, 0
            ), attack.log2_operations if seconds is None else seconds

        return min(attacks, key=cost, default=None)

    def _tries(self, guess: int, is_divided: bool = True) -> float:
        """How many guesses are tried. Those of variables to spare each lead to a point."""
        spare = max(self.n - len(self.degrees), 0)
        every = guess * log2(self.q) - log2(self.shards) * is_divided
        return max(min(every, (guess - spare) * log2(self.q) + self.log2_points), 0)

    def _guesses(self, least: int) -> Iterator[int]:
        """Over a large field, a guess can only repay itself in the first few variables."""
        first = min(max(least, self.n - len(self.degrees)), self.n - 1)
        last = min(
            self.n - 1, first + int(4 * self.n * max(self.degrees).bit_length() / log2(self.q) ** 2) + 2
        )
        return iter(range(first, last + 1, (last - first) // TRIED_GUESSES + 1 if last > first else 1))

    def _prediction(self, n: int) -> Prediction:
        """`solve` adds the field equations over the two smallest fields."""
        found = predict(n, self.q, list(self.degrees), self.q <= 3, 1) or predict(
            n, self.q, list(self.degrees), False, 1
        )
        assert found is not None
        return found

    def _elimination(self, method: str, guess: int) -> Attack:
        n, tries = self.n - guess, self._tries(guess, method == "hybrid")
        found = self._prediction(n)
        arithmetic = found.log2_seconds + log2(cutoffs.ARITHMETIC_SHARE)
        if len(self.degrees) <= n and self.q > 3:
            arithmetic = log2_sum(arithmetic, self.change_of_order(n).log2_seconds or 0)
        degree = found.predicted_solving_degree
        calls, width = (
            log2(cutoffs.DEGREE_SECONDS * degree),
            log2(cutoffs.WIDTH_SECONDS) + found.log2_bytes / 2,
        )
        seconds = tries + log2_sum(arithmetic, calls, width)
        operations, size = found.log2_operations, found.log2_bytes
        if self.omega is not None:
            degree = found.predicted_degree_of_regularity or degree
            side = log2(
                sum(comb(n, d) for d in range(degree + 1)) if self.q == 2 else comb(n + degree, degree)
            )
            operations, size = self.omega * side, 2 * side + log2(kernel_costs(self.q).bits / 8)
        parameters = {"guess": guess} if method == "hybrid" else {}
        return self._attack(method, tries + operations, size, seconds, **parameters, degree=degree)

    def groebner(self) -> Attack:
        """The variables to spare are fixed first."""
        return self._elimination("groebner", max(self.n - len(self.degrees), 0))

    def hybrid(self, guess: int | None = None, log2_most_seconds: float = inf) -> Attack | None:
        most = log2_most_seconds - log2(cutoffs.DEGREE_SECONDS)
        guesses = (k for k in self._guesses(1) if self._tries(k) <= most) if guess is None else [guess]
        return self._best(self._elimination("hybrid", min(each, self.n - 1)) for each in guesses)

    def change_of_order(self, n: int | None = None) -> Attack:
        """It follows a basis. The chains are taken to number the largest value of the Hilbert function."""
        n = self.n if n is None else n
        square = sorted(self.degrees)[:n]
        dimension, (bits, _, rate) = log2(prod(square)), kernel_costs(self.q)
        chains = dimension - log2(1 + 6.28 * sum(d * d - 1 for d in square) / 12) / 2
        operations, size = chains + 2 * dimension, chains + dimension + log2(bits / 8)
        polynomials = cutoffs.DIMENSION_SECONDS * (1 if prime_power(self.q)[1] == 1 else 4)
        seconds = log2_sum(operations + log2(cutoffs.ARITHMETIC_SHARE / rate), dimension + log2(polynomials))
        return self._attack(
            "change of order", self.omega * dimension if self.omega else operations, size, seconds
        )

    def exhaustive(self) -> Attack:
        points, degree = self._tries(self.n), min(max(self.degrees), self.n * (self.q - 1))
        terms = log2(
            sum(comb(self.n, d) for d in range(degree + 1)) if self.q == 2 else comb(self.n + degree, degree)
        )
        if self.q == 2:
            seconds = log2_sum(
                points + log2(degree * cutoffs.SCANNED_POINT_SECONDS), log2(cutoffs.DEGREE_SECONDS)
            )
        else:
            seconds = points + terms + log2(cutoffs.TERM_SECONDS)
        operations = points + log2(2 * degree * max(log2(self.n) / log2(self.q), 1))
        return self._attack("exhaustive", operations, terms + log2(len(self.degrees)), seconds)

    def xl(self) -> Attack | None:
        """Block Wiedemann makes 3N products with a matrix of N rows, each as long as an equation."""

        def attacks() -> Iterator[Attack]:
            for guess in self._guesses(0):
                if (n := self.n - guess) < len(self.degrees) or self.q <= 3:
                    degree, bits = self._prediction(n).predicted_solving_degree, kernel_costs(self.q).bits
                    side, row = (
                        log2(sum(comb(n, k) for k in range(d + 1)) if self.q == 2 else comb(n + d, d))
                        for d in (degree, max(self.degrees))
                    )
                    operations = self._tries(guess) + log2(3) + 2 * side + row
                    yield self._attack(
                        "xl", operations, side + log2(128 * bits / 8), None, guess=guess, degree=degree
                    )

        return self._best(attacks())

    def crossbred(self, guess: int | None = None) -> Attack | None:
        if self.q != 2:
            return None
        if self.omega is not None:  # the textbook's has any degree, and keeps any number of variables
            last = self._prediction(self.n).predicted_solving_degree
            return self._best(
                filter(None, (self._crossbred(0, d) for d in range(3, min(last, MOST_DEGREE) + 1)))
            )

        def best(guesses: Sequence[int]) -> Attack | None:
            return self._best(
                each for g in guesses for d in CROSSBRED_DEGREES if (each := self._crossbred(g, d))
            )

        least = max(self.n - MOST_SCANNED, 0)
        if guess is not None:
            return best([max(guess, least)])
        if least == 0 and (found := best([0])) and found.log2_bytes <= self.log2_memory:
            return found
        return best(range(least, self.n, max(self.n // TRIED_GUESSES, 1)))

    def _crossbred(self, guess: int, degree: int) -> Attack | None:
        """The rows that are linear in k variables number at least their columns less the corank."""
        n = self.n - guess
        degrees = [d for d in self.degrees if d <= degree]
        if not degrees or n < 2:
            return None
        series = series_of(n, 2, degrees, True, degree)
        corank = max(sum(series), 0)

        def linear(k: int) -> int:
            return sum(comb(n - k, d) * (1 + k * (d < degree)) for d in range(degree + 1)) - corank

        tried = range(1, n if self.omega else min(n, MOST_KEPT + 1))
        kept = bisect_left(tried, True, key=lambda k: linear(k) < k + SPARE_ROWS)
        if not kept:
            return None
        columns = sum(comb(n, d) for d in range(degree + 1))
        entries = columns * max(columns - corank, 1)
        products = (cutoffs.CROSSBRED_NEW_SHARE * (columns - corank + 1)) ** 2 * columns
        kernel = log2(products + entries) if self.omega is None else self.omega * log2(columns)
        preparing = cutoffs.CROSSBRED_ENTRY_SECONDS * entries + products / kernel_costs(2).rate
        preparing += cutoffs.CROSSBRED_COLUMN_SECONDS * columns + cutoffs.DEGREE_SECONDS * degree
        # For each value, every row is updated, and about 11 more than the kept variables are reduced.
        scanned = max(self._tries(self.n) - kept, 0)
        each = (kept + 1) * ((kept + 11) * (kept + 2) + (kept + SPARE_ROWS) * (degree - 1))
        tries = self._tries(guess)
        seconds: float | None = log2_sum(
            tries + log2(preparing), scanned + log2(each * cutoffs.SCANNED_BIT_SECONDS)
        )
        operations = log2_sum(tries + kernel, scanned + log2(each))
        size = log2(entries // 20 + 1000 * columns)
        seconds = seconds if n <= MOST_SCANNED and degree in CROSSBRED_DEGREES and kept <= MOST_KEPT else None
        return self._attack("crossbred", operations, size, seconds, guess=guess, degree=degree, kept=kept)

    def attacks(self) -> tuple[Attack, ...]:
        is_finite = len(self.degrees) <= self.n
        found = self.groebner(), self.hybrid(), self.crossbred(), self.exhaustive(), self.xl()
        return tuple(filter(None, (*found, self.change_of_order() if is_finite else None)))

    def fastest_search(self, guess: int | None = None) -> Attack:
        """Of those that solvdeg has, within the memory if any is."""
        best = self._best(filter(None, (self.crossbred(guess), self.exhaustive() if guess is None else None)))
        hybrid = self.hybrid(guess, (best.log2_seconds or 0) if best else inf)
        best = self._best(filter(None, (hybrid, best)))
        assert best is not None
        return best
