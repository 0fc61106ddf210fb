"""Which language a script is in."""

import re
from collections.abc import Iterator

from .macaulay2 import Macaulay2
from .magma import Magma
from .oscar import Oscar
from .sage import Sage
from .script import Script
from .singular import Singular

# A ring is declared before the polynomials that make a file long.
HEAD = 1_000_000
_LIST_COMMENTS = r"#[^\n]*|//[^\n]*|(?m:^c [^=:\n]{2}[^\n]*)"

_MARKS = {
    "Sage": r"\.(?:groebner_basis|variety|ideal)\(|^\s*(?:from|import)\s+sage\b|^sage:|^def \w+\(.*:$",
    "Magma": r"\bGroebnerBasis\s*\(|\bend\s+(?:for|function|procedure|if)\s*;|\bideal\s*<|^load\s*\".*;",
    "Singular": r"^\s*(?:LIB\s*\"|proc\s+\w|setring\s|ideal\s+\w+\s*=)|\b(?:std|slimgb)\s*\(.*;",
    "OSCAR": r"^\s*(?:using\s+[A-Z]|include\(\")|(?<![.\w])groebner_basis\(",
    "Macaulay2": r"^\s*(?:needsPackage|loadPackage)\b|\bgens\s+gb\b|^gb\s+\w|=\s*ideal\s*[({\w]",
}


def language_without_ring(text: str) -> str | None:
    """The name of a script's language, where its ring is declared elsewhere or in a way that is not known."""
    return next((name for name, mark in _MARKS.items() if re.search(mark, text[:HEAD], re.MULTILINE)), None)


def languages_of(text: str) -> Iterator[type[Script]]:
    """Those whose declaration of a ring stands outside their comments and strings, and those of a list."""
    language: type[Script]
    for language in Magma, Singular, Oscar, Sage, Macaulay2:
        if re.compile(language.signature).search(text, 0, HEAD):
            hidden = f"{language.grammar.comments}|{language.grammar.strings}|{_LIST_COMMENTS}"
            tokens = re.compile(rf"(?P<found>{language.signature})|{hidden}", re.DOTALL).finditer(
                text, 0, HEAD
            )
            if any(token.lastgroup == "found" for token in tokens):
                yield language
