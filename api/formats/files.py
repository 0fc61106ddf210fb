"""Systems from files and from text, in whichever format the content shows."""

import io
from collections.abc import Iterable
from typing import BinaryIO

from ..engine.runtime.errors import InputError
from ..engine.runtime.limits import require_memory
from ..monomials.orders import term_order
from ..polynomials.fields import FieldLike, as_field, names_generator
from ..polynomials.integers import integer_mode
from ..polynomials.ring import variable_names
from ..polynomials.system import System
from ..support.compression import unpacked
from ..support.disk import PathLike, opened
from ..support.doubts import Doubts, warn
from ..support.source import clean, decode
from . import mq_challenge
from .lists import parse_list
from .reading import FILE_ORDER, Reading
from .unread import refuse_by_name

MOST_BYTES = 1 << 30


def read_system(
    path: PathLike,
    *,
    field: FieldLike | None = None,
    variables: str | Iterable[str] | None = None,
    integers: str | None = None,
    order: str = "drl",
    strict: bool = False,
) -> System:
    """The system in a file, whose format is recognized by its content.

    What was inferred is in the system's `notes`. Each doubt is in its `warnings`, and is an `InputWarning`.

    Args:
        field, variables: replace the file's own.
        integers: over GF(p^k), "prime" reduces an integer modulo p, and "elements" takes its base-p digits.
        order: the term order that you will compute in. A file that declares another is a doubt. With "file",
            you will take the system's `declared_order`.
        strict: raise `InputError` for a doubt.
    """
    with opened(path) as file:
        system = load_system(
            file, field=field, variables=variables, integers=integers, order=order, strict=strict
        )
    warn(f"{path}: {each}" for each in system.warnings)
    return system


def parse_system(
    text: str | bytes,
    *,
    field: FieldLike | None = None,
    variables: str | Iterable[str] | None = None,
    integers: str | None = None,
    order: str = "drl",
    strict: bool = False,
) -> System:
    """As `read_system`, for the content of a file."""
    if not isinstance(text, str | bytes):
        raise InputError(f"expected text, not {type(text).__name__}")
    source = text if isinstance(text, str) else io.BytesIO(text)
    system = load_system(
        source, field=field, variables=variables, integers=integers, order=order, strict=strict
    )
    warn(system.warnings)
    return system


def load_system(
    source: str | BinaryIO,
    *,
    field: FieldLike | None = None,
    variables: str | Iterable[str] | None = None,
    integers: str | None = None,
    order: str = "drl",
    strict: bool = False,
) -> System:
    """From text or an open file. It is left to the caller to show the warnings."""
    options = (
        None if field is None else as_field(field),
        None if variables is None else variable_names(variables),
    )
    reading = Reading(
        *options,
        names_generator(field),
        integer_mode(integers),
        order if order == FILE_ORDER else term_order(order),
        Doubts(),
        [],
    )
    text = clean(source if isinstance(source, str) else decode(read_bounded(unpacked(source))))
    system = _parse(text, reading)
    if strict and system.warnings:
        raise InputError(system.warnings[0])
    return system


def read_bounded(file: BinaryIO) -> bytes:
    pieces, size = [], 0
    while piece := file.read(1 << 24):
        pieces.append(piece)
        size += len(piece)
        if size > MOST_BYTES:
            raise InputError(f"a system may take at most {MOST_BYTES >> 30} GiB")
        require_memory(3 * size, "reading the system")
    return b"".join(pieces)


def _parse(text: str, reading: Reading) -> System:
    if mq_challenge.START.match(text):
        return mq_challenge.parse_mq_challenge(text, reading.fresh(text))
    errors = []
    if "=" in text:  # a list seldom has one, and so does not wait for the parsers of scripts
        from .scripts.languages import languages_of

        for language in languages_of(text):
            try:
                return language(text, reading.fresh(text)).system()
            except InputError as error:
                errors.append(error)
    try:
        if not errors:
            return parse_list(text, reading.fresh(text))
    except InputError as error:
        errors.append(error)
    refuse_by_name(text)
    raise errors[0]
