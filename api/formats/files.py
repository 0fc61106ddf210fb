"""Systems from files and from text, in whichever format the content shows."""

import re
from collections.abc import Iterable
from typing import BinaryIO

from ..engine.runtime.errors import InputError
from ..engine.runtime.limits import require_memory
from ..polynomials.fields import FieldLike, as_field
from ..polynomials.ring import variable_names
from ..polynomials.system import System
from ..support.disk import PathLike, opened
from ..support.source import clean, decode
from . import mq_challenge
from .lists import parse_list
from .reading import Overrides
from .scripts.macaulay2 import Macaulay2
from .scripts.magma import Magma
from .scripts.sage import Sage
from .scripts.script import Script
from .scripts.singular import Singular

MOST_BYTES = 1 << 30

# A declaration that no other language has, on a line that is not a comment. The first that is found decides.
_STATEMENT = r"(?m)^(?![ \t]*+(?:#|//|--|c[ \t]))[^\n#]{0,100000}?"
_SCRIPTS: tuple[tuple[str, str, type[Script]], ...] = (
    (":=", r":=\s*(?:Boolean)?Polynomial(?:Ring|Algebra)\b", Magma),
    ("ring", r"\bring\s+\w+\s*=", Singular),
    ("=", r"""(?:=\s*(?:Boolean)?PolynomialRing\b|\w\.<[\w, ]*>\s*=|=[\w^*() ]{1,200}\[\s*["'])""", Sage),
    ("=", r"=[\s(]*(?:ZZ|QQ|GF|toField)\b", Macaulay2),
)


def read_system(
    path: PathLike, *, field: FieldLike | None = None, variables: str | Iterable[str] | None = None
) -> System:
    """The system in a file, whose format is recognized by its content.

    `field` and `variables` replace the file's own. What had to be inferred is listed in the system's `notes`.
    """
    with opened(path) as file:
        return parse_system(read_bounded(file), field=field, variables=variables)


def read_bounded(file: BinaryIO) -> bytes:
    pieces, size = [], 0
    while piece := file.read(1 << 24):
        pieces.append(piece)
        size += len(piece)
        if size > MOST_BYTES:
            raise InputError(f"a system may take at most {MOST_BYTES >> 30} GiB")
        require_memory(3 * size, "reading the system")
    return b"".join(pieces)


def parse_system(
    text: str | bytes, *, field: FieldLike | None = None, variables: str | Iterable[str] | None = None
) -> System:
    """As `read_system`, for the content of a file."""
    if not isinstance(text, str | bytes):
        raise InputError(f"expected text, not {type(text).__name__}")
    overrides = Overrides(
        None if field is None else as_field(field), None if variables is None else variable_names(variables)
    )
    text = clean(decode(text) if isinstance(text, bytes) else text)
    if mq_challenge.START.match(text):
        return mq_challenge.parse_mq_challenge(text, overrides)
    for hint, pattern, language in _SCRIPTS:
        if hint in text and re.search(_STATEMENT + pattern, text):
            return language(text, overrides).system()
    return parse_list(text, overrides)
