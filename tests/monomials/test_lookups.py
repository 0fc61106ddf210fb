"""Ranks and divisors of monomials, against their definitions."""

from itertools import combinations_with_replacement

import numpy as np
import pytest

from solvdeg.monomials import divisors
from solvdeg.monomials.keys import Encoding
from solvdeg.monomials.ranking import rank_of, ranking


@pytest.mark.parametrize(
    ("n", "degree"), [(2, 70), (3, 15), (4, 9), (7, 5), (8, 4), (9, 4), (14, 3), (20, 2), (30, 1)]
)
def test_every_monomial_has_a_place_of_its_own(n, degree):
    products = combinations_with_replacement(range(n + 1), degree)
    monomials = np.array([np.bincount(product, minlength=n + 1)[:n] for product in products])
    encoding = Encoding(n, degree, "drl")
    ranks, keys = ranking(encoding, degree, len(monomials)), np.sort(encoding.encode(monomials)[:, 0])
    assert ranks.size == len(monomials)
    assert [rank_of(ranks, key) for key in keys[::-1]] == list(range(len(monomials)))
    assert ranking(encoding, degree, len(monomials) - 1).size == 0


def test_long_keys_have_no_ranking():
    assert ranking(Encoding(40, 2, "drl"), 2, 10**9).size == 0


@pytest.mark.parametrize("count", [1, 63, 64, 65, 1024, 1025, 2500])
def test_the_sieve_gives_the_least_divisor_and_the_trie_some_divisor(count):
    rng = np.random.default_rng(count)
    leads = rng.permutation(np.unique(rng.multinomial(7, [1 / 9] * 9, 4 * count + 9), axis=0))[:count]
    leads, elements = np.pad(leads, ((0, 0), (0, 1))).astype(np.int32), rng.permutation(count) + 5
    monomials = np.concatenate([leads, rng.integers(0, 3, (300, 10)), np.full((1, 10), 1 << 20)]).astype(
        np.int32
    )
    dividing = [elements[(leads <= monomial).all(axis=1)].tolist() or [-1] for monomial in monomials]
    found = divisors.find_divisors(divisors.build_sieve(leads, elements), monomials)
    assert found.tolist() == list(map(min, dividing))
    found = divisors.find_divisors(divisors.build_trie(leads, elements, elements % 2 == 0), monomials)
    assert all(element in each for element, each in zip(found.tolist(), dividing, strict=True))


def test_huge_exponents_and_many_variables_have_no_sieve():
    assert divisors.build_sieve(np.array([[1 << 20, 0]], np.int32), np.zeros(1, np.int64)) is None
    assert divisors.build_sieve(np.eye(600, dtype=np.int32), np.arange(600)) is None
