"""Numbers of galois, python-flint, SymPy and Sage. None of these is imported to recognize its objects.

An element of a finite field often converts to an integer, which stands for another element here, or belongs
to another field. So it is taken with its field.
"""

import gc
import operator
import sys
from fractions import Fraction
from typing import Any

from ..engine.fields.field import Field
from ..engine.runtime.errors import InputError
from .sage_fields import is_sage_field, sage_field


def library_of(value: object) -> str:
    return type(value).__module__.partition(".")[0]


def galois_class_of(array: object) -> Any:
    """The class of a galois array, or None."""
    galois = sys.modules.get("galois")
    return type(array) if galois is not None and isinstance(array, galois.FieldArray) else None


def residue_of(value: Any) -> tuple[Field, int] | None:
    """The field and the digits of a foreign element. The integers modulo n count as a field here."""
    library, kind = library_of(value), type(value).__name__
    if (given := galois_class_of(value)) and value.ndim == 0:
        modulus = int(given.irreducible_poly) * (given.degree > 1)
        return Field(given.characteristic, given.degree, modulus), int(value)
    if (library, kind) in (("flint", "nmod"), ("flint", "fmpz_mod")):
        return Field(int(value * 0 - 1) + 1), int(value)
    if (library, kind) == ("flint", "fq_default"):
        # python-flint has no accessor for the context that an element holds.
        context = next(each for each in gc.get_referents(value) if type(each).__name__ == "fq_default_ctx")
        return _with_modulus(context.characteristic(), context.modulus().coeffs(), value.to_list())
    if library == "sympy" and hasattr(value, "mod") and hasattr(value, "val"):
        return Field(int(value.mod)), int(value.val) % int(value.mod)
    if library == "sage" and hasattr(value, "parent"):
        if kind.startswith("IntegerMod"):
            return Field(int(value.modulus())), int(value)
        if is_sage_field(parent := value.parent()):
            return (known := sage_field(parent)).field, known.digits_of(value)
    return None


def _with_modulus(p: Any, modulus: list[Any], digits: list[Any]) -> tuple[Field, int]:
    prime = Field(int(p))
    field = Field(int(p), len(modulus) - 1, prime.from_digits(modulus)) if len(modulus) > 2 else prime
    return field, prime.from_digits(digits)


def residue_in(field: Field, value: Any) -> int | None:
    """A foreign element of `field` or of its prime field. One of another field is an error."""
    if (found := residue_of(value)) is None:
        return None
    if found[0] not in (field, Field(field.characteristic)):
        raise InputError(f"{value} is an element of {found[0]}, not of {field}")
    return found[1]


def constant_in(field: Field, value: Any) -> int | None:
    """As `residue_in`, and integers and fractions too, which lie in the prime field."""
    p = field.characteristic
    if type(value) is int:
        return value % p
    if (residue := residue_in(field, value)) is not None:
        return residue
    if (number := _rational(value)) is None:
        return None
    if number.denominator % p == 0:
        raise InputError(f"division by zero: {value} has no meaning in {field}")
    return number.numerator * pow(number.denominator, -1, p) % p


def _rational(value: Any) -> Fraction | None:
    library, kind = library_of(value), type(value).__name__
    if isinstance(value, Fraction) or kind in ("mpq", "PythonMPQ"):
        return Fraction(int(value.numerator), int(value.denominator))
    if (library == "sympy" and getattr(value, "is_Rational", False)) or (library, kind) == ("flint", "fmpq"):
        return Fraction(int(value.p), int(value.q))
    if (library, kind) == ("sage", "Rational"):
        return Fraction(int(value.numerator()), int(value.denominator()))
    if library in ("sage", "sympy", "flint") and kind not in ("Integer", "fmpz"):
        return None  # a constant polynomial or a p-adic number may convert to an integer too
    try:
        return Fraction(operator.index(value))
    except TypeError:
        return None
