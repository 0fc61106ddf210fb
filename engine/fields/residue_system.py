"""A large field of odd characteristic as planes of small residues, in which products need no carries.

An element is a polynomial of degree below k with integer digits. Its *residues* are its values at 2k − 1
points, modulo each of some primes of 13 bits. A sum of products is computed in each plane by itself. It comes
back by interpolation, folding by the field's modulus, and the explicit Chinese remainder theorem: with M the
product of the primes m_i, and γ_i = x · (M / m_i)^−1 mod m_i,

    x = Σ γ_i · M / m_i − α · M,   where α is the integer nearest to Σ γ_i / m_i, provided that |x| < M / 4.

That sum is needed only modulo p, so no number is ever longer than p by more than a few bits. If p is itself
small, and has enough points, it is the only prime, and x is γ. Over a prime field the residues mostly join as
they are, with the inverses moved into the constants, which saves a reduction for each.
"""

from dataclasses import dataclass
from fractions import Fraction
from functools import cache, cached_property
from math import isqrt, prod

import numpy as np

from ..runtime.arrays import Array
from .field import Field

# With centred residues, 128 products and an accumulator stay below 2^31.
LARGEST_MODULUS = 8179
# A residue in a panel is smaller than this in size.
LARGEST_RESIDUE = LARGEST_MODULUS + 400
# A panel is reduced whole after this many products at least, so that it seldom is.
LEAST_CAPACITY = 1 << 20
MOST_PLANES = 800
MOST_DEGREE = 100
# With more primes than this, sums of limbs of 32 bits would pass 2^51, so limbs have 16.
MOST_MODULI_FOR_LONG_LIMBS = 120


@dataclass(frozen=True)
class ResidueSystem:
    field: Field
    moduli: tuple[int, ...]
    capacity: int
    """How many products a sum may have."""

    @property
    def is_direct(self) -> bool:
        return self.moduli == (self.field.characteristic,)

    @property
    def points(self) -> int:
        return 2 * self.field.degree - 1

    @property
    def planes(self) -> int:
        """Plane i · points + t has the values at t modulo prime i."""
        return len(self.moduli) * self.points

    @property
    def limb_bits(self) -> int:
        return min(8 * self.field.digit_bytes, 32 if len(self.moduli) <= MOST_MODULI_FOR_LONG_LIMBS else 16)

    @property
    def limbs(self) -> int:
        """Of one digit."""
        return -(-(self.field.characteristic - 1).bit_length() // self.limb_bits)

    def splitting(self) -> Array:
        """For each plane: its prime, the reciprocal, and the weight of each limb of each digit."""
        rows = []
        for m in self.moduli:
            limbs = [pow(2, self.limb_bits * j, m) for j in range(self.limbs)]
            for t in range(self.points):
                weights = (
                    _centred(pow(t, d, m) * limb, m) for d in range(self.field.degree) for limb in limbs
                )
                rows.append([m, 1 / m, *weights])
        return np.array(rows, np.float64)

    def interpolation(self) -> Array:
        """For each digit and each plane, the weight of that plane in the digit's γ."""
        import flint

        product, folding, blocks = prod(self.moduli), _folding(self.field), []
        for m in self.moduli:
            powers = flint.nmod_mat(
                [[pow(t, j, m) for j in range(self.points)] for t in range(self.points)], m
            )
            block = flint.nmod_mat(folding, m) * powers.inv() * pow(product // m, -1, m)
            blocks.append([[_centred(int(x), m) for x in row] for row in block.tolist()])
        return np.concatenate(np.array(blocks, np.float64), axis=1)

    @cached_property
    def has_idempotents(self) -> bool:
        """Whether residues join as they are, by the idempotents M / m_i · ((M / m_i)^−1 mod m_i), without γ.

        That is so if no sum of limbs then passes 2^51: not with α, nor with the multiple of p that is taken.
        """
        if self.points > 1 or self.is_direct:
            return False
        alpha, ratio, *limbs = LARGEST_RESIDUE * np.abs(self._cofactors(True)[:, 2:]).sum(axis=0) + 2
        whole, p = np.abs(self.terms(prod(self.moduli))), np.abs(self.signed_limbs(self.field.characteristic))
        return bool((limbs + alpha * whole[1:] + (ratio + alpha * whole[0]) * p + 2**32 < 2**51).all())

    def cofactors(self) -> Array:
        """For each prime: itself, its reciprocal, and the ratio to M and the terms of what γ_i multiplies."""
        return self._cofactors(self.has_idempotents)

    def _cofactors(self, are_idempotents: bool) -> Array:
        whole, rows = prod(self.moduli), []
        for m in self.moduli:
            scale = _centred(pow(whole // m, -1, m), m) if are_idempotents else 1
            rows.append([m, 1 / m, scale / m, *self.terms(whole // m * scale)])
        return np.array(rows, np.float64)

    def terms(self, number: int) -> list[float]:
        """A number modulo p, centred: its ratio to p, and then its limbs."""
        p = self.field.characteristic
        return [float(Fraction(_centred(number, p), p)), *self.signed_limbs(_centred(number, p))]

    def signed_limbs(self, number: int) -> list[float]:
        limbs = []
        for _ in range(self.limbs - 1):
            limbs.append(_centred(number, 1 << self.limb_bits))
            number = (number - limbs[-1]) >> self.limb_bits
        return [*map(float, limbs), float(number)]


def _centred(number: int, modulus: int) -> int:
    return (number + modulus // 2) % modulus - modulus // 2


def _folding(field: Field) -> list[list[int]]:
    """Row d has digit d of each of a^0, …, a^(2k − 2), centred."""
    p, k = field.characteristic, field.degree
    modulus, power, columns = field.digits(field.modulus)[:k] or [0], [1] + [0] * (k - 1), []
    for _ in range(2 * k - 1):
        columns.append(power)
        power = [_centred(low - power[-1] * c, p) for low, c in zip([0, *power], modulus, strict=False)]
    return [list(row) for row in zip(*columns, strict=True)]


@cache
def residue_system(field: Field) -> ResidueSystem | None:
    """None if it would take too many planes."""
    p, k = field.characteristic, field.degree
    if k > MOST_DEGREE:
        return None
    if 2 * k - 1 <= p <= LARGEST_MODULUS:
        return ResidueSystem(field, (p,), 1 << 62)
    # One product adds at most this to a digit, and an accumulator starts below p.
    step = max(sum(map(abs, row)) for row in _folding(field)) * k * (p - 1) ** 2
    moduli, product = [], 1
    for m in range(LARGEST_MODULUS, 2 * MOST_DEGREE, -2):
        if m != p and all(m % d for d in range(3, isqrt(m) + 1, 2)):
            moduli.append(m)
            product *= m
            if len(moduli) * (2 * k - 1) > MOST_PLANES:
                break
            if (capacity := (product // 4 - p) // step) >= LEAST_CAPACITY:
                return ResidueSystem(field, tuple(moduli), min(capacity, 1 << 62))
    return None
