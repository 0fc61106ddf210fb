"""What the rows of one instance say together.

A file is only ever added to, so an instance can have several.
"""

import json
from collections.abc import Mapping, Sequence
from typing import Any

Row = dict[str, Any]
CONFLICT = "conflict"


def finished(row: Row) -> dict[str, Any]:
    keys = row["settings"].get("invariants", ())
    return {key: row.get(key) for key in keys if key not in row.get("unfinished", ())}


def _merit(row: Row) -> tuple[Any, ...]:
    return len(finished(row)), row["status"] == "limit", row.get("lower_bound", 0), row.get("proved", False)


def disagreements(rows: Sequence[Row]) -> dict[str, list[str]]:
    values: dict[str, set[str]] = {}
    for row in rows:
        for key, value in finished(row).items():
            values.setdefault(key, set()).add(json.dumps(value))
    return {key: sorted(found) for key, found in values.items() if len(found) > 1}


def combined(rows: Sequence[Row]) -> Row:
    """The row that got furthest, with what the others add. A value that they disagree on is none."""
    if len(rows) == 1:
        return rows[0]
    row, values = (
        dict(max(rows, key=_merit)),
        {key: value for each in rows for key, value in finished(each).items()},
    )
    if "solving_degree" in values and "proved" not in row:
        row["proved"] = any(each.get("proved") for each in rows)
    if times := [each["time"] for each in rows if "time" in each]:
        row["time"] = max(times)
    row |= values | {"unfinished": [key for key in row.get("unfinished", ()) if key not in values]}
    if differing := disagreements(rows):
        causes = "; ".join(f"{key} is {' and '.join(found)}" for key, found in differing.items())
        row |= dict.fromkeys(differing) | {"status": CONFLICT, "message": f"finished rows disagree: {causes}"}
        row["unfinished"] += list(differing)
    elif not row["unfinished"]:
        row = {key: value for key, value in row.items() if key not in _ON_FAILURE} | {"status": "ok"}
    return row


_ON_FAILURE = ("message", "reasons", "limits", "lower_bound")


def additions(held: Sequence[Row], offered: Sequence[Row]) -> list[Row]:
    """Those of the offered rows that say something that the others do not."""

    def says(rows: Sequence[Row]) -> object:
        row = combined(rows)
        return finished(row), row["status"], row.get("message"), row.get("time", 0) if "sha256" in row else 0

    kept = list(held)
    for row in sorted(offered, key=_merit, reverse=True):
        if not kept or says([*kept, row]) != says(kept):
            kept.append(row)
    return kept[len(held) :]


def is_settled(row: Row, limits: Mapping[str, float]) -> bool:
    """Whether another try within these limits would end as this row did.

    Only bad input fails for good. A row from before limits were recorded is tried once more.
    """
    if row["status"] == "limit":
        return "limits" in row and all(limits.get(name, 0) <= value for name, value in row["limits"].items())
    return row["status"] != "error" or str(row.get("message")).startswith("InputError")
