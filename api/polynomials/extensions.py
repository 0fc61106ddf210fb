"""One finite field inside another."""

from collections.abc import Container
from dataclasses import replace
from itertools import count

import numpy as np

from ..engine.fields.arithmetic import add_arrays, multiply_arrays, to_digits
from ..engine.fields.field import Field, flint_polynomials
from ..engine.runtime.arrays import Array
from ..engine.runtime.errors import InputError
from .fields import FieldLike, as_field, names_generator


def unused_generator(taken: Container[str]) -> str:
    return next(name for k in count() if (name := f"z{k or ''}") not in taken)


def embedding(small: Field, large: Field) -> int:
    """The least root in `large` of the modulus of `small`."""
    if small.degree == 1:
        return 1
    modulus = flint_polynomials(large)(small.digits(small.modulus))
    return min(large.from_flint(root) for root, _ in modulus.roots())


def extension_of(small: Field, given: FieldLike, variables: tuple[str, ...]) -> tuple[Field, int]:
    """A user's extension, and where the generator goes. Between Conway's moduli, that is the usual power."""
    large = as_field(given)
    if large.characteristic != small.characteristic or large.degree % small.degree:
        raise InputError(f"{large} is not an extension of {small}")
    if large.generator in variables and not names_generator(given):
        large = replace(large, generator=unused_generator(variables))
    if small.degree > 1:
        power = large.power(large.characteristic, (large.order - 1) // (small.order - 1))
        if flint_polynomials(large)(small.digits(small.modulus))(large.to_flint(power)) == 0:
            return large, power
    return large, embedding(small, large)


def extended(small: Field, large: Field, image: int, elements: Array) -> Array:
    result = np.zeros(len(elements), large.dtype)
    for digits in to_digits(small, elements).T[::-1]:
        result = add_arrays(large, multiply_arrays(large, result, image), digits.astype(large.dtype))
    return result
