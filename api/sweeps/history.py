"""What a results file already says, as far as a sweep that continues it must know."""

import json
from collections.abc import Iterable, Iterator, Mapping

from .grid import Parameters, identity
from .outcomes import Row, is_settled


def point_of(parameters: Parameters) -> str:
    """The same for every version of an input file."""
    return json.dumps({name: value for name, value in parameters.items() if name != "sha256"})


class History:
    def __init__(self, limits: Mapping[str, float]) -> None:
        self._limits = limits
        self.settled: set[int] = set()
        self._versions: dict[str, dict[str, Row]] = {}
        """For each input file, a row for each of its versions. The latest comes last."""

    def see(self, row: Row) -> None:
        if is_settled(row, self._limits):
            self.settled.add(identity(row["parameters"], row["sample"]))
        if "sha256" in row["parameters"]:
            versions, digest = (
                self._versions.setdefault(point_of(row["parameters"]), {}),
                str(row["parameters"]["sha256"]),
            )
            versions.pop(digest, None)
            versions[digest] = row

    def restored(self, grid: Iterable[Parameters], time: float) -> Iterator[Row]:
        """A file that was changed back needs no work, but its row must again be the latest."""
        for point in grid:
            versions = self._versions.get(point_of(point), {})
            if point.get("sha256") in versions and identity(point, 0) in self.settled:
                latest = max(reversed(versions.values()), key=lambda row: row.get("time", 0))
                if (row := versions[point["sha256"]]) is not latest:
                    yield row | {"time": time}
