"""Which kind of kernel serves a field."""

from typing import Literal

from .field import Field
from .residue_system import residue_system


def has_word_kernel(field: Field) -> bool:
    """Whether an entry, and the arithmetic on it, fit one machine word."""
    return field.order < 2**31 if field.degree == 1 else field.characteristic == 2 and field.degree <= 32


def kernel_kind(field: Field) -> Literal["word", "carryless", "residues"] | None:
    """A field with none is a vector space over its prime field, and uses that kernel."""
    if has_word_kernel(field):
        return "word"
    if field.characteristic == 2:
        return "carryless" if field.degree <= 576 else None
    return "residues" if residue_system(field) else None
