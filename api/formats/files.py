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
from ..support.source import clean, decode, join_wrapped
from . import mq_challenge
from .lists import parse_list
from .reading import FILE_ORDER, Reading
from .recipes import with_recipe
from .unread import HEAD, refuse_by_name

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
    text = clean(
        source if isinstance(source, str) else decode(read_bounded(unpacked(source, is_bounded=True)))
    )
    return _parse(join_wrapped(text), reading, strict)


def read_bounded(file: BinaryIO) -> bytes:
    pieces, size = [], 0
    while piece := file.read(1 << 24):
        pieces.append(piece)
        size += len(piece)
        if size > MOST_BYTES:
            raise InputError(f"a system may take at most {MOST_BYTES >> 30} GiB")
        require_memory(3 * size, "reading the system")
    return b"".join(pieces)


def _parse(text: str, reading: Reading, strict: bool) -> System:
    if mq_challenge.START.match(text):
        return _settled(mq_challenge.parse_mq_challenge(text, reading.fresh(text)), strict)
    refusals = []
    if "=" in text:  # a list seldom has one, and so does not wait for the parsers of scripts
        from .scripts.effects import code_of
        from .scripts.languages import languages_of

        for language in languages_of(text):
            try:
                system = language.read(text, reading)
            except InputError as error:
                refusals.append(with_recipe(str(error), language.language))
            else:
                if strict and system.warnings:
                    raise InputError(with_recipe(system.warnings[0], language.language))
                return system
            refuse_by_name(code_of(language.grammar, text[:HEAD]), is_script=True)
    if refusals:
        raise InputError(refusals[0])
    try:
        system = parse_list(text, reading.fresh(text))
    except InputError:
        refuse_by_name(text, is_script=False)
        raise
    return _settled(system, strict)


def _settled(system: System, strict: bool) -> System:
    if strict and system.warnings:
        raise InputError(system.warnings[0])
    return system
