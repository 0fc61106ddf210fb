"""What every reader of systems is given, and how it finishes."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from ..engine.fields.field import Field
from ..engine.runtime.errors import InputError
from ..polynomials.polynomial import Polynomial, from_terms
from ..polynomials.ring import Ring, make_ring
from ..polynomials.system import System, with_notes

BOOLEAN_NOTE = "the ring is Boolean, so its field equations were added"
NO_FIELD_EQUATIONS = "field equations were not added"


@dataclass(frozen=True)
class Overrides:
    """The user's field and variables, which replace those of the file."""

    field: Field | None
    variables: tuple[str, ...] | None


def finish(
    polynomials: Iterable[Polynomial],
    ring: Ring,
    overrides: Overrides,
    notes: list[str],
    boolean: bool = False,
) -> System:
    """`ring` has the file's own variables, and the user's field if there is one."""
    if boolean:
        if ring.field.order != 2:
            raise InputError(f"the file has a Boolean ring, which cannot be moved to {ring.field}")
        polynomials = (from_terms(ring, np.minimum(f.exponents, 1), f.coefficients) for f in polynomials)
    system = System(
        polynomials, make_ring(ring.field, overrides.variables or ring.variables).variables, ring.field
    )
    return (
        with_notes(system.with_field_equations(), [*notes, BOOLEAN_NOTE])
        if boolean
        else with_notes(system, notes)
    )
