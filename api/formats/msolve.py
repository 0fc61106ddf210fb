"""msolve's format: a line of variables, a line with the field, then polynomials with commas between."""

import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from ..engine.errors import InputError
from ..fields import FieldLike, as_field
from ..polynomials.ring import make_ring, variable_names
from ..polynomials.system import System
from .expression import Parser

_LINE = re.compile(r"\S[^\n]*")
_COMMENT = re.compile(r"#[^\n]*")


def parse_msolve(text: str, field: FieldLike | None, variables: str | Iterable[str] | None) -> System:
    """`text` has "\\n" between lines. A given field or list of variables replaces the file's."""
    text = _COMMENT.sub("", text)
    first = _LINE.search(text)
    if first is None:
        raise InputError("line 1: the input is empty; expected the variables, with commas between them")
    with _on_line(text, first.start()):
        declared = variable_names(first[0])
    second = _LINE.search(text, first.end())
    with _on_line(text, second.start() if second else first.end() + 1):
        if second is None:
            raise InputError("expected the size of the field, but the text ends")
        size = second[0].strip().removesuffix(",").rstrip()
        # Even when it is replaced, this line must not be a polynomial that we would skip.
        stated = as_field(size) if field is None or not re.fullmatch(r"[0-9]+|GF\s*\(.*\)", size) else None
    chosen = as_field(field) if field is not None else stated
    assert chosen is not None
    if variables is not None:
        ring = make_ring(chosen, variables)
    else:
        with _on_line(text, first.start()):
            ring = make_ring(chosen, declared)
    return System(Parser(ring).polynomials(text, second.end()), ring.variables, ring.field)


@contextmanager
def _on_line(text: str, at: int) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        line = (text[:at] + "\n" * (at > len(text))).count("\n") + 1
        raise InputError(f"line {line}: {error}") from None


def format_msolve(system: System) -> str:
    """An extension field is written as GF(2^k, modulus), which we read and msolve does not."""
    field = system.field
    lines = [",".join(system.variables), str(field.order if field.degree == 1 else field)]
    lines.append(",\n".join(str(f).replace(" ", "") for f in system) or "0")
    return "\n".join(lines) + "\n"
