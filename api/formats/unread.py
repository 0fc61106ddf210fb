"""Formats that are recognized and not read, so that the refusal can name them."""

import re

from ..support.source import fail_at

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
    (r"\bGroebnerBasis\s*\[", "a Mathematica script", _AS_A_LIST),
    (
        r"\bwith\s*\(\s*(?:Groebner|FGb|PolynomialIdeals)\b|\b(?:Groebner:-|fgb_gbasis)|\b(?:tdeg|plex)\s*\(",
        "a Maple script",
        _AS_A_LIST,
    ),
    (r"::=", "a CoCoA script", _AS_A_LIST),
    (
        r"(?m)^\s*(?:from|import)\s+sympy\b",
        "a SymPy script",
        "pass its polynomials to solvdeg.System in Python",
    ),
    (r"\bIndeterminate\w*\s*\(", "a GAP script", _AS_A_LIST),
    (r"\\(?:begin|documentclass|cdot)\b|\^\{", "LaTeX", _AS_A_LIST),
)
# Every one of them shows itself near its start.
HEAD = 20_000


def refuse_by_name(text: str) -> None:
    for pattern, name, advice in _FORMATS:
        if found := re.search(pattern, text[:HEAD]):
            at = found.end() - len(found[0].lstrip())
            fail_at(text, at, f"this is {name}, which is not read as a system; {advice}")
