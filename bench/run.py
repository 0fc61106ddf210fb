"""The benchmark suite. It prints a line for each job, and writes results.json and results.png."""

import argparse
import json
import sys
from collections.abc import Iterator
from itertools import chain
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import ciphers
import cores
import models
import orders
import races
import routes
import scratch
import search
import shards
import sizes
import structured
import tiers
import workers
from llvmlite.binding import get_host_cpu_name

import solvdeg
from solvdeg.engine.runtime.threads import thread_count

GROUPS = (
    "races",
    "fields",
    "structured",
    "orders",
    "search",
    "methods",
    "ciphers",
    "models",
    "routes",
    "scratch",
    "shards",
    "threads",
    "cores",
    "tiers",
    "scale",
    "memory",
    "reading",
    "start-up",
    "cluster",
)


def rows(group: str, folder: Path, arguments: argparse.Namespace) -> Iterator[dict[str, Any]]:
    if group == "races":
        chosen = (race for race in races.races(folder, arguments.vox) if arguments.match in race.name)
        return (races.run(race, not arguments.no_peers) for race in chosen)
    if group in ("fields", "structured"):
        cases = arguments.cases
        jobs = structured.fields(cases) if group == "fields" else structured.structured(cases, folder)
        return (
            structured.race(job, folder, arguments)
            for job in jobs
            if arguments.match in f"{job.kind}, {job.name}"
        )
    if group == "orders":
        return chain(orders.bases(arguments.limit), orders.multigraded(folder, arguments.limit))
    if group == "search":
        return search.rows(folder, arguments)
    if group == "ciphers":
        return ciphers.rows(folder, arguments)
    if group == "models":
        return models.rows(not arguments.no_peers)
    if group == "tiers":
        return tiers.rows()
    if group == "methods":
        return search.grid()
    if group == "routes":
        return routes.rows(arguments.cases, folder, 5 * arguments.limit)
    if group == "scratch":
        return scratch.rows(folder, 20 * arguments.limit)
    if group == "shards":
        return shards.rows()
    if group == "cores":
        return cores.rows()
    if group == "threads":
        return races.threads()
    if group == "scale":
        return sizes.scale(arguments.largest)
    return {
        "memory": sizes.memory,
        "reading": sizes.reading,
        "start-up": sizes.start_up,
        "cluster": workers.cluster,
    }[group](folder)


def plot(results: dict[str, Any], path: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(12, 5), layout="constrained")
    panels = figure.subplot_mosaic([["ratios", "seconds"], ["ratios", "peak_mib"]], width_ratios=[3, 2])
    raced, bars = [row for row in results.get("races", []) if row.get("ratio")][::-1], panels["ratios"]
    names = [f"{row['job']}  ({row['peer']})" for row in raced]
    drawn = bars.barh(names, [row["ratio"] for row in raced], color="#4878a8")
    bars.bar_label(drawn, fmt="%.1f", padding=10)
    bars.set(xscale="log", xlabel="times faster than the peer", xlim=(0.5, 700))
    for key, label in ("seconds", "seconds"), ("peak_mib", "peak MiB"):
        scale = results.get("scale", [])
        panels[key].plot([row["n"] for row in scale], [row[key] for row in scale], "o-", color="#4878a8")
        panels[key].set(yscale="log" if scale else "linear", ylabel=label)
        panels[key].grid(alpha=0.3, which="both")
    panels["seconds"].set_title("2n quadrics over GF(31)")
    panels["peak_mib"].set_xlabel("n")
    figure.savefig(path, dpi=90)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--only", nargs="+", choices=GROUPS, default=GROUPS, help="groups; results of the others are kept"
    )
    parser.add_argument("--match", default="", help="only the races with this in their name")
    parser.add_argument("--no-peers", action="store_true", help="only our own times")
    parser.add_argument("--vox", type=Path, help="the file VOX6.ms of the repository pi-r2/SingPoints")
    parser.add_argument("--cases", type=Path, help="a folder with the systems sparse/*.ms and anemoi/*.ms")
    parser.add_argument("--grobx", default=sys.executable, help="a Python that has grobx")
    parser.add_argument("--released", help="a Python that has an earlier release of solvdeg")
    parser.add_argument("--limit", type=float, default=60, help="seconds for a run in fields or structured")
    parser.add_argument("--largest", type=int, default=24, help="the last n of the group scale")
    parser.add_argument("--out", type=Path, default=Path("build/bench"), help="a folder")
    arguments = parser.parse_args()
    arguments.out.mkdir(parents=True, exist_ok=True)
    stored = arguments.out / "results.json"
    results = json.loads(stored.read_text()) if stored.exists() else {}
    results["machine"] = {
        "processor": get_host_cpu_name(),
        "threads": thread_count(),
        "solvdeg": solvdeg.__version__,
    }
    with TemporaryDirectory() as folder:
        for group in arguments.only:
            results[group] = []
            for row in rows(group, Path(folder), arguments):
                print(
                    ", ".join(
                        f"{key} {value:.3g}" if isinstance(value, float) else f"{key} {value}"
                        for key, value in row.items()
                    ),
                    flush=True,
                )
                results[group].append(row)
                stored.write_text(json.dumps(results, indent=1))
    plot(results, arguments.out / "results.png")


if __name__ == "__main__":
    main()
