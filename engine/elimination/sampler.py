"""Seeds for random combinations of rows, and the bound on the chance that they miss a row."""

import hashlib

FAILURE_BITS = 64


def derived_seed(seed: int, number: int) -> int:
    return int.from_bytes(hashlib.blake2b(f"{seed:x} {number}".encode(), digest_size=8).digest(), "little")


class Sampler:
    """The randomness of one computation, and its budget for failure.

    In the k-th computation of a public call, the j-th elimination may fail with probability
    2^−64 / (k (k + 1) · j (j + 1)). These sum to less than 2^−64. A search divides the share of one
    computation equally among its `parts`, each of which then counts as a call.
    """

    def __init__(self, seed: int, certify: bool, computation: int = 1, parts: int = 1) -> None:
        self._odds = parts * computation * (computation + 1) << FAILURE_BITS
        self.certify = certify
        self._seed = seed
        self.draws = 0
        self.eliminations = 0

    def next_seed(self) -> int:
        self.draws += 1
        return derived_seed(self._seed, self.draws)

    def next_surplus(self, order: int) -> int:
        """By how many the combinations must outnumber their rank in the next elimination."""
        self.eliminations += 1
        odds = self.eliminations * (self.eliminations + 1) * self._odds
        surplus = 1
        while (order - 1) * order ** (surplus - 1) < odds:
            surplus += 1
        return surplus
