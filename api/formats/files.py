"""Systems from files and from text, and back."""

import codecs
import os
from collections.abc import Iterable
from pathlib import Path

from ..engine.errors import InputError
from ..fields import FieldLike
from ..polynomials.system import System, require_system
from .msolve import format_msolve, parse_msolve


def read_system(
    path: str | os.PathLike[str],
    *,
    field: FieldLike | None = None,
    variables: str | Iterable[str] | None = None,
) -> System:
    """The system in a file in msolve's format. `field` and `variables` replace the file's own."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"expected the path of a file, not {type(path).__name__}")
    try:
        content = Path(path).read_bytes()
    except (OSError, ValueError) as error:
        raise InputError(f"{os.fspath(path)}: cannot be read: {getattr(error, 'strerror', error)}") from None
    try:
        return parse_system(content, field=field, variables=variables)
    except InputError as error:
        raise InputError(f"{os.fspath(path)}: {error}") from None


def parse_system(
    text: str | bytes, *, field: FieldLike | None = None, variables: str | Iterable[str] | None = None
) -> System:
    """As `read_system`, for the content of a file."""
    if isinstance(text, bytes):
        text = _decode(text)
    if not isinstance(text, str):
        raise InputError(f"expected text, not {type(text).__name__}")
    return parse_msolve(
        text.removeprefix("\ufeff").replace("\r\n", "\n").replace("\r", "\n"), field, variables
    )


def format_system(system: System) -> str:
    """The system in msolve's format."""
    require_system(system)
    return format_msolve(system)


def _decode(content: bytes) -> str:
    encoding = "UTF-16" if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) else "UTF-8"
    try:
        return content.decode(encoding)
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise InputError(
            f"line {line}: this is not {encoding} text (byte {content[error.start]:#04x})"
        ) from None
