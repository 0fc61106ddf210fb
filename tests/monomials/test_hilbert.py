import random
from math import comb

import naive
import numpy as np
import pytest

from solvdeg.monomials.hilbert import hilbert_function, regular_series


@pytest.mark.parametrize("seed", range(60))
def test_against_counting(seed):
    rng = random.Random(seed)
    n, last = rng.randint(1, 5), rng.randint(0, 10)
    drawn = {tuple(rng.choice([0, 0, 1, 2, 3, 5]) for _ in range(n)) for _ in range(rng.randint(0, 25))}
    drawn = {u for u in drawn if sum(u) > seed % 4}
    minimal = [u for u in drawn if not any(v != u and naive.divides(v, u) for v in drawn)]
    standard = [sum(u) for u in naive.monomials(n, last) if not any(naive.divides(v, u) for v in minimal)]
    assert hilbert_function(np.array(minimal).reshape(-1, n), 0, last) == [
        standard.count(d) for d in range(last + 1)
    ]


def test_values_past_64_bits():
    generators = np.zeros((2, 100), int)
    generators[0, [0, 1]], generators[1, [0, 70]] = (200, 1), (1, 2)
    expected = comb(399, 99) - comb(198, 99) - comb(396, 99) + comb(196, 99)
    assert hilbert_function(generators, 300, 300) == [expected]


def test_the_series_of_a_regular_sequence():
    assert regular_series([2, 3, 9], 4, 7) == hilbert_function(np.diag([2, 3, 9, 0])[:3], 0, 7)
    assert regular_series([2] * 4, 2, 3) == [1, 2, -1, -4]
