"""Formats that are recognized and not read, so that the refusal can name them."""

import re

from ..support.source import fail_at
from .recipes import with_recipe

_AS_A_LIST = "write its variables on one line, the size of its field on the next, and then its polynomials"
_AS_A_MATRIX = "the commands rank and rref, and read_matrix, take matrices"
_FORMATS = (
    (r"\A\s*<(?:\?xml|(?:Int|Mod|GF)PS)", "XML, as SymbolicData writes it", _AS_A_LIST),
    (r"(?i)\A\s*<(?:!doctype|html)", "a web page", "save the file itself, and not the page that shows it"),
    (r'\A\s*\{\s*"|\A\s*\[\s*[{"]', "JSON", _AS_A_LIST),
    (r"\A%PDF", "a PDF document", _AS_A_LIST),
    (r"\APK\x03\x04", "a zip archive", "unpack it, or use gzip, xz or bzip2"),
    (r"\A\(\ufffd/\ufffd", "compressed with Zstandard", "unpack it, or use gzip, xz or bzip2"),
    (r"\A\ufffdNUMPY", "a NumPy array", _AS_A_MATRIX),
    (r"(?i)\A\s*%%MatrixMarket", "a Matrix Market file", _AS_A_MATRIX),
    (r"\A\s*[0-9]+ +[0-9]+ +M\s*\n", "a matrix in SMS format", _AS_A_MATRIX),
    (r"(?m)^p\s+(?:cnf|anf|xnf)\b", "a DIMACS file", _AS_A_LIST),
)
_PROGRAMS = {
    "Mathematica": r"\bGroebnerBasis\s*\[",
    "Maple": (
        r"\bwith\s*\(\s*(?:Groebner|FGb|PolynomialIdeals)\b|\b(?:Groebner:-|fgb_gbasis)"
        r"|,\s*(?:tdeg|plex)\s*\("
    ),
    "CoCoA": r"::=",
    "SymPy": r"(?m)^\s*(?:from|import)\s+sympy\b",
    "GAP": r"\bIndeterminate\w*\s*\(",
}
_LATEX = r"\\(?:begin|documentclass|cdot)\b|[\^_]\{"
# Every one of them shows itself near its start.
HEAD = 20_000


def refuse_by_name(text: str, is_script: bool) -> None:
    """`is_script` if it declares a ring in a language that is read. Its comments are then blank."""
    from .scripts.languages import language_without_ring

    def refuse_if(pattern: str, cause: str) -> None:
        if found := re.search(pattern, text[:HEAD]):
            fail_at(text, found.end() - len(found[0].lstrip()), cause)

    for pattern, name, advice in _FORMATS:
        if not is_script or "\\A" in pattern:
            refuse_if(pattern, f"this is {name}, which is not read as a system; {advice}")
    for name, pattern in _PROGRAMS.items():
        if not is_script or name != "SymPy":  # the others declare rings much as Magma or Macaulay2 does
            refuse_if(pattern, with_recipe(f"this is a {name} script, which is not read as a system", name))
    if is_script:
        return
    if language := language_without_ring(text):
        cause = (
            f"this looks like a script for {language}, but it declares no ring in a way that is known here"
        )
        fail_at(text, 0, with_recipe(cause, language))
    refuse_if(_LATEX, f"this is LaTeX, which is not read as a system; {_AS_A_LIST}")
