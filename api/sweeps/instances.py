"""Measuring the instances of a sweep. This is what a worker runs."""

import hashlib
import io
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass
from functools import cache
from importlib.metadata import version
from pathlib import Path

from ..degrees.invariants import invariants
from ..degrees.solving import solving_degree
from ..engine.runtime.clock import work_clock
from ..engine.runtime.errors import BackendError, LimitError, SolvdegError
from ..engine.runtime.limits import as_limit
from ..engine.runtime.trace import Trace
from ..families.catalog import FAMILIES
from ..formats.files import load_system, read_bounded
from ..polynomials.system import BOOLEAN_NOTE, System
from ..support.checks import work_limits
from ..support.disk import opened
from .grid import Parameters, identity
from .models import Model, model_system
from .outcomes import Row
from .results_file import FORMAT

Item = tuple[Parameters, int]


@dataclass(frozen=True)
class Job:
    settings: Row
    """All that bears on the values in a row."""
    folder: str | None
    backend: str
    limits: tuple[float | None, int | None, int | None]
    """On time, memory and degree."""
    time: float
    """When the sweep began."""
    model: Model | None = None


@dataclass(frozen=True)
class Batch:
    job: Job
    items: tuple[Item, ...]


def measure_batch(batch: Batch, trace: Trace | None = None) -> list[Row]:
    import flint  # noqa: F401  # or the first instance that needs it would be charged for that

    # Under a limit on memory, an instance must not depend on what came before it.
    is_traced = batch.job.limits[1] is None and (trace is not None or len(batch.items) > 1)
    with (trace or Trace()).followed() if is_traced else nullcontext():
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
        "time": job.time,
        "parameters": parameters,
        "settings": settings,
    }


def _measure(job: Job, parameters: Parameters, sample: int) -> Row:
    row, started = blank_row(job, parameters, sample), work_clock()
    options = {"backend": job.backend, "seed": row["seed"], "certify": job.settings["certify"]}
    timeout, memory, max_degree = job.limits
    system = None
    with _recording_failure(row, "system"), work_limits(timeout, memory, None):
        system = _described_system(job, parameters, row)
    if system is not None:
        found = invariants(system, **options)
        for key in job.settings["invariants"]:
            # For the solving degree, the limit on degrees is on the answer.
            with (
                _recording_failure(row, key),
                work_limits(timeout, memory, None if key == "solving_degree" else max_degree),
            ):
                if key == "solving_degree":
                    result = solving_degree(system, max_degree=max_degree, **options)
                    row |= {key: result.degree, "backend": result.backend}
                else:
                    value = getattr(found, key)
                    row[key] = list(value) if isinstance(value, list) else value
                row["proved"] = (
                    row.get("proved", True) and found.proved and (key != "solving_degree" or result.proved)
                )
                row["unfinished"].remove(key)
    return row | {"seconds": round(work_clock() - started, 6)}


@contextmanager
def _recording_failure(row: Row, part: str) -> Iterator[None]:
    """The first failure gives the row its message, and an error outweighs a limit."""
    try:
        yield
        return
    except BackendError:
        raise  # the machine's fault, not the instance's: a later run should try again
    except (LimitError, MemoryError) as error:
        limit = as_limit(error)
        status, message = "limit", str(limit)
        row["lower_bound"] = max(row.get("lower_bound", 0), limit.lower_bound)
        row["limits"] = row.get("limits", {}) | limit._reached
    except Exception as error:
        status, message = "error", f"{type(error).__name__}: {error}"
    if row["status"] not in (status, "error"):
        row |= {"status": status, "message": message}
    row.setdefault("reasons", {})[part] = message


def _described_system(job: Job, parameters: Parameters, row: Row) -> System:
    """Its shape goes into the row."""
    system = _system(job, parameters, row["seed"])
    row |= {"n": row["n"] or len(system.variables), "m": row["m"] or len(system), "field": str(system.field)}
    row |= {"variables": len(system.variables), "equation_degrees": sorted(Counter(system.degrees).items())}
    row |= {"warnings": list(system.warnings)} if job.folder is not None else {}
    adds_equations = job.settings["field_equations"] and BOOLEAN_NOTE not in system.notes
    return system.with_field_equations() if adds_equations else system


def _system(job: Job, parameters: Parameters, seed: int) -> System:
    if job.model is not None:
        return model_system(job.model, parameters, seed)
    if job.folder is not None:
        chosen = {name: parameters[name] for name in ("field", "integers", "strict") if name in parameters}
        with opened(Path(job.folder, parameters["file"])) as file:
            content = read_bounded(file)
            if hashlib.sha256(content).hexdigest() != parameters["sha256"]:
                raise SolvdegError("the file changed while the sweep ran")
            return load_system(io.BytesIO(content), **chosen)
    family = FAMILIES[job.settings["family"]]
    seeding = {"seed": seed} if family.seeded else {}
    planting = {"planted": job.settings["planted"]} if family.can_be_unplanted else {}
    return family.generator()(**parameters, **seeding, **planting).system
