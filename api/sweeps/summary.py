"""The distribution of each invariant in a sweep, beside its prediction."""

import csv
import io
import json
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cache
from typing import Any

from ..engine.runtime.errors import InputError
from ..polynomials.fields import field_size
from ..predictions.estimate import predictions
from ..support.text import aligned, html_table, natural_key, printable
from .history import point_of
from .outcomes import Row


@dataclass(frozen=True)
class Distribution:
    parameters: dict[str, Any]
    invariant: str
    measured: dict[str, int]
    """How many instances had each value, as JSON; "limit", "error" and "conflict" count those that gave
    none.
    """
    predicted: int | None
    """For a semi-regular system of the commonest shape among them, if there is a prediction."""


@dataclass(frozen=True, repr=False)
class Summary:
    distributions: tuple[Distribution, ...]

    def table(self, format: str = "text") -> str:
        """As "text", "csv" or "latex"."""
        cells = self._cells()
        if format == "csv":
            # A spreadsheet would run a file's name that starts like a formula.
            safe = ([re.sub(_FORMULA, "'", cell) for cell in row] for row in cells)
            csv.writer(text := io.StringIO(), lineterminator="\n").writerows(safe)
            return text.getvalue().rstrip("\n")
        if format == "latex":
            head, *body = (
                " & ".join("{" + cell.translate(_LATEX) + "}" for cell in row) + r" \\" for row in cells
            )
            return "\n".join(
                [rf"\begin{{tabular}}{{{'l' * len(cells[0])}}}", head, r"\hline", *body, r"\end{tabular}"]
            )
        if format != "text":
            raise InputError(f"the format must be text, csv or latex, not {format!r}")
        return aligned(cells, left=True)

    def __repr__(self) -> str:
        return self.table()

    def _repr_html_(self) -> str:
        return html_table(self._cells())

    def _cells(self) -> list[list[str]]:
        names = list(dict.fromkeys(name for each in self.distributions for name in each.parameters))
        cells = [[*names, "invariant", "predicted", "measured"]]
        for each in self.distributions:
            counts = ", ".join(f"{value} (x{count})" for value, count in each.measured.items())
            shown = [
                *(each.parameters.get(name, "") for name in names),
                each.invariant,
                each.predicted or "",
                counts,
            ]
            cells.append([printable(str(cell)) for cell in shown])
        return cells


# Only counts such as "-1 (x3), 0 (x2)" may begin with a sign.
_FORMULA = r"^(?=\s*[-=+@])(?!(?:(?:-?[0-9]+|[a-z]+) \(x[0-9]+\)(?:, |\Z))+\Z)"
_LATEX = str.maketrans(
    {
        **{c: "\\" + c for c in "&%$#_{}"},
        "\\": r"\textbackslash{}",
        "^": r"\textasciicircum{}",
        "~": r"\textasciitilde{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
    }
)


def current_rows(rows: Iterable[Row]) -> Iterator[Row]:
    """Of the versions of an input file, only the one that a sweep saw last."""
    latest: dict[str, Row] = {}
    for row in rows:
        if "sha256" not in row["parameters"]:
            yield row
        elif row.get("time", 0) >= latest.get(point := point_of(row["parameters"]), row).get("time", 0):
            latest[point] = row
    yield from latest.values()


def summarize(rows: Iterable[Row]) -> Summary:
    """Group the rows of `read_results` by their parameters.

    Earlier versions of an input file are left out.
    """
    counts: dict[tuple[str, str], Counter[str]] = {}
    shapes: dict[str, Counter[str]] = {}
    for row in current_rows(rows):
        point, settings = point_of(row["parameters"]), row["settings"]
        shape = shapes.setdefault(point, Counter())
        if "equation_degrees" in row:
            shape[
                json.dumps(
                    [row["variables"], row["field"], row["equation_degrees"], settings["field_equations"]]
                )
            ] += 1
        for key in settings.get("invariants", ()):
            value = row["status"] if key in row.get("unfinished", ()) else json.dumps(row.get(key))
            counts.setdefault((point, key), Counter())[value] += 1

    distributions = []
    for point, key in sorted(counts, key=lambda pair: natural_key(pair[0])):
        measured = {value: counts[point, key][value] for value in sorted(counts[point, key], key=natural_key)}
        predicted = _predictions(shapes[point].most_common(1)[0][0]).get(key) if shapes[point] else None
        distributions.append(Distribution(json.loads(point), key, measured, predicted))
    return Summary(tuple(distributions))


@cache
def _predictions(shape: str) -> dict[str, int | None]:
    n, field, degrees, field_equations = json.loads(shape)
    try:
        found = predictions(n, field_size(field), [degree for degree, count in degrees for _ in range(count)])
    except InputError:
        return {}
    chosen = found[bool(field_equations)]
    if chosen is None:
        return {}
    return {
        "solving_degree": chosen.predicted_solving_degree,
        "degree_of_regularity": chosen.predicted_degree_of_regularity,
    }
