"""Polynomials in one variable, whose arithmetic is FLINT's."""

from typing import Any

import flint

from ..engine.fields.field import Field, flint_context


def univariate(field: Field, coefficients: Any) -> Any:
    """FLINT's polynomial with these field elements as coefficients, from the constant up."""
    return flint.fq_default_poly_ctx(flint_context(field))([field.to_flint(int(c)) for c in coefficients])
