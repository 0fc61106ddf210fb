"""Measuring the instances of a sweep. This is what a worker runs."""

import hashlib
from collections import Counter
from dataclasses import dataclass
from functools import cache
from importlib.metadata import version
from pathlib import Path
from time import perf_counter
from typing import Any

from ..degrees.invariants import invariants
from ..degrees.solving import solving_degree
from ..engine.runtime.errors import BackendError, LimitError
from ..families.catalog import FAMILIES
from ..formats.files import load_system
from ..formats.reading import BOOLEAN_NOTE
from ..polynomials.system import System
from ..support.checks import limits
from ..support.disk import opened
from .grid import Parameters, identity
from .results_file import FORMAT, Row

Item = tuple[Parameters, int]


@dataclass(frozen=True)
class Job:
    settings: Row
    """All that bears on the values in a row."""
    folder: str | None
    backend: str
    limits: dict[str, Any]


@dataclass(frozen=True)
class Batch:
    job: Job
    items: tuple[Item, ...]


def measure_batch(batch: Batch) -> list[Row]:
    return [_measure(batch.job, *item) for item in batch.items]


@cache
def _version() -> str:
    return version("solvdeg")


def blank_row(job: Job, parameters: Parameters, sample: int) -> Row:
    settings = job.settings
    # 48 bits, which every reader of JSON holds exactly.
    seed = int.from_bytes(
        hashlib.sha256(f"{settings['seed']} {identity(parameters, sample)}".encode()).digest()[:6]
    )
    row = {
        "format": FORMAT,
        "family": settings["family"],
        "n": None,
        "m": None,
        **parameters,
        "sample": sample,
        "seed": seed,
    }
    row |= {
        "status": "ok",
        **dict.fromkeys(settings["invariants"]),
        "unfinished": list(settings["invariants"]),
    }
    return row | {
        "version": _version(),
        "backend": job.backend,
        "parameters": parameters,
        "settings": settings,
    }


def _measure(job: Job, parameters: Parameters, sample: int) -> Row:
    row, settings, started = blank_row(job, parameters, sample), job.settings, perf_counter()
    options = {"backend": job.backend, "seed": row["seed"], "certify": settings["certify"]}
    try:
        with limits(timeout=job.limits["timeout"], memory=job.limits["memory"]):
            system = _system(job, parameters, row["seed"])
            row |= {
                "n": row["n"] or len(system.variables),
                "m": row["m"] or len(system),
                "field": str(system.field),
            }
            row |= {
                "variables": len(system.variables),
                "equation_degrees": sorted(Counter(system.degrees).items()),
            }
            row |= {"warnings": list(system.warnings)} if job.folder is not None else {}
            if settings["field_equations"] and BOOLEAN_NOTE not in system.notes:
                system = system.with_field_equations()
            found = None
            for key in settings["invariants"]:
                if key == "solving_degree":
                    result = solving_degree(system, max_degree=job.limits["max_degree"], **options)
                    row |= {key: result.degree, "proved": result.proved, "backend": result.backend}
                else:
                    found = found or invariants(system, **options)
                    with limits(max_degree=job.limits["max_degree"]):
                        row[key] = getattr(found, key)
                row["unfinished"].remove(key)
    except BackendError:
        raise  # the machine's fault, not the instance's: a later run should try again
    except (LimitError, MemoryError) as error:
        row |= {"status": "limit", "message": str(error), "lower_bound": getattr(error, "lower_bound", 0)}
    except Exception as error:
        row |= {"status": "error", "message": f"{type(error).__name__}: {error}"}
    return row | {"seconds": round(perf_counter() - started, 6)}


def _system(job: Job, parameters: Parameters, seed: int) -> System:
    if job.folder is not None:
        chosen = {name: parameters[name] for name in ("field", "integers", "strict") if name in parameters}
        with opened(Path(job.folder, parameters["file"])) as file:
            return load_system(file, **chosen)
    family = FAMILIES[job.settings["family"]]
    seeding = {"seed": seed} if family.seeded else {}
    planting = {"planted": job.settings["planted"]} if family.can_be_unplanted else {}
    return family.generator()(**parameters, **seeding, **planting).system
