"""Checkpoints: a journal of the eliminations of a run.

A reduced echelon form is unique, so a run that is told the outcome of each elimination goes the same way
again, on any backend, at little cost. Each outcome is a file, named by a hash of its question and of all that
came before. The elimination that is under way has a file of its own, with the rows found so far.

`checkpoint.json` has `format` and `system`, the SHA-256 of the system. `files.py` has the layout of the rest.

| suffix | arrays | matrices |
| --- | --- | --- |
| `.rows`, dense | the exponents of the columns; the pivots | the tail |
| `.rows`, sparse | those two; the length of each tail; its columns | one row of all the values |
| `.partial` | the exponents; the pivots of each layer, among its own columns | none; in format 1, the tails |
| `.layer` | none | the tail of one layer, perhaps with more columns of zeros |
| `.state` | as the work that holds it says | the same |

The line of a `.partial` file has `layer_files`: the name, the checksum and the columns of each.
"""

import hashlib
import json
import threading
from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial
from pathlib import Path
from time import monotonic
from typing import Any

import numpy as np

from ..engine.elimination.sampler import Sampler
from ..engine.elimination.schur import Partial
from ..engine.elimination.supports import set_bits, support_bands
from ..engine.fields.compact import nonzero
from ..engine.fields.packing import pack_entries
from ..engine.interface.backend import Backend, Echelon
from ..engine.routes.step import Outcome, SparseForm
from ..engine.runtime.arrays import Array
from ..engine.runtime.limits import without_limits
from ..groebner.journal import Answer, Snapshot
from ..polynomials.polynomial import in_order
from ..polynomials.system import System
from .files import bands, read_snapshot, write_snapshot
from .layers import LayerFiles

SAVE_SECONDS = 120.0
# Rows with a smaller share of entries that are not zero are saved as lists, whichever route found them.
SPARSE_SHARE = 1 / 40


def system_digest(system: System) -> str:
    field = system.field
    digest = hashlib.sha256(f"{field.order} {field.modulus} {len(system.variables)}".encode())
    for f in (in_order(f, "drl") for f in system):
        digest.update(f" {len(f.coefficients)} ".encode())
        digest.update(np.ascontiguousarray(f.exponents, "<i4").data)
        digest.update(pack_entries(field, f.coefficients))
    return digest.hexdigest()


class FileJournal:
    def __init__(self, folder: Path, system: System, digest: str, has_format_1: bool) -> None:
        self._folder, self._own, self._has_format_1 = folder, (system, digest), has_format_1
        self.follows_format_1 = False
        self._saving = threading.Lock()
        self._history: Callable[[], str] = str
        self._key = self._next = ""
        self._sampler = Sampler(0, False)
        self._held: tuple[str, Snapshot] | None = None
        self._saved_at = self._asked_at = monotonic()
        self._least_seconds, self._layers, self._has_layers = 0.0, LayerFiles(folder), False

    def begin(self, sampler: Sampler, system: System, least_seconds: float) -> None:
        is_own = system is self._own[0]
        self._sampler, self._least_seconds, self._held = sampler, least_seconds, None
        self.follows_format_1 = self._has_format_1 and is_own
        self._history = cache(
            lambda: f"{self._own[1] if is_own else system_digest(system)} {sampler.certify}"
        )

    def branch(self, label: str) -> None:
        self._history = partial(str, f"{self._history()} {label}")

    def ask(self, *question: object) -> None:
        self._key, self._asked_at = _key(self._history(), *question), monotonic()

    def recall(self, backend: Backend[Any]) -> Answer | None:
        found = self._read(f"{self._key}.rows", backend)
        self.follows_format_1 &= found is not None and found[0].numbers["format"] == 1
        if found is None:
            return None
        numbers, (monomials, pivots, *lists), (tail,) = found[0].numbers, found[0].arrays, found[0].matrices
        form = (
            SparseForm(pivots, lists[0], lists[1], backend.download(tail)[0])
            if lists
            else Echelon(pivots, np.delete(np.arange(len(monomials)), pivots), tail)
        )
        outcome = Outcome(numbers["route"], monomials, form, numbers["proved"])
        self._follow(outcome, found[1])
        return Answer(outcome, tuple(numbers["sizes"]))

    def record(self, backend: Backend[Any], answer: Answer, names: Callable[[Array], Array]) -> None:
        outcome, checksum = answer.outcome, ""
        if monotonic() - self._asked_at >= self._least_seconds or outcome.route == "falls":
            numbers = {"route": outcome.route, "proved": outcome.proved, "sizes": answer.sizes}
            (columns, *arrays), tails = _compact(backend, outcome)
            checksum = self._write(
                f"{self._key}.rows", Snapshot(numbers, [names(columns), *arrays], tails, backend)
            )
        self._held = None
        (self._folder / f"{self._key}.partial").unlink(missing_ok=True)
        if self._has_layers:
            self._layers.keep_only(self._key, [])
            self._has_layers = False
        self._follow(outcome, checksum, names)

    def _follow(self, outcome: Outcome, checksum: str, names: Callable[[Array], Array] = np.asarray) -> None:
        """The falls that a search finds are not unique, so what follows them depends on their whole file."""
        leads = names(outcome.columns[np.sort(outcome.form.pivots)]).astype("<i4").tobytes()
        self._next = self._key + hashlib.sha256(leads).hexdigest() + checksum * (outcome.route == "falls")

    def advance(self) -> None:
        self._history = partial(str, self._next)

    def partial(self, backend: Backend[Any], monomials: Array) -> Partial[Any] | None:
        if (found := self._read(f"{self._key}.partial", backend)) is None:
            return None
        (columns, *every), self._has_layers = found[0].arrays, True
        listed = found[0].numbers.get("layer_files", [])
        tails = found[0].matrices or [self._layers.read(backend, *each) for each in listed]
        layers = list(zip(every, tails, strict=True))
        if not np.array_equal(columns, monomials):
            moved = _on_columns(
                columns, [(p, backend.download_compact(tail)) for p, tail in layers], monomials
            )
            if moved is None:
                return None
            layers = [(pivots, backend.upload(tail)) for pivots, tail in moved]
        forms = (Echelon(p, np.delete(np.arange(tail.rows + tail.columns), p), tail) for p, tail in layers)
        return Partial(tuple(forms), found[0].numbers["done"])

    def hold_partial(self, backend: Backend[Any], monomials: Array, state: Partial[Any]) -> None:
        arrays, tails = (
            [monomials, *(form.pivots for form in state.forms)],
            [form.tail for form in state.forms],
        )
        self._hold(
            f"{self._key}.partial" * bool(state.rank), Snapshot({"done": state.done}, arrays, tails, backend)
        )
        if tails and backend.file_columns(tails[-1]) is not None:  # before it goes to a scratch file
            self.save()

    def key_of(self, basis: System, *question: object) -> str:
        return _key(system_digest(basis), *question)

    def restore(self, key: str, backend: Backend[Any]) -> Snapshot | None:
        return found[0] if (found := self._read(f"{key}.state", backend)) else None

    def hold(self, key: str, snapshot: Snapshot, now: bool = False) -> None:
        self._hold(f"{key}.state", snapshot)
        if now:
            self.save()
            self._held = None

    def _hold(self, name: str, snapshot: Snapshot) -> None:
        self._held = (name, snapshot) if name else None
        if monotonic() - self._saved_at >= SAVE_SECONDS:
            self.save()

    def save(self) -> None:
        """A signal may call this while it is at work. That call has nothing to add."""
        if (held := self._held) is None or not self._saving.acquire(blocking=False):
            return
        try:
            with without_limits():
                (self._write_partial if held[0].endswith(".partial") else self._write)(*held)
        finally:
            self._saving.release()

    def _write_partial(self, name: str, snapshot: Snapshot) -> None:
        key, self._has_layers = name.partition(".")[0], True
        listed = [self._layers.save(key, snapshot.backend, tail) for tail in snapshot.matrices]
        self._write(name, replace(snapshot, numbers=snapshot.numbers | {"layer_files": listed}, matrices=[]))
        self._layers.keep_only(key, snapshot.matrices)

    def _write(self, name: str, snapshot: Snapshot) -> str:
        counts = {"draws": self._sampler.draws, "eliminations": self._sampler.eliminations}
        checksum = write_snapshot(self._folder / name, replace(snapshot, numbers=snapshot.numbers | counts))
        self._saved_at = monotonic()
        return checksum

    def _read(self, name: str, backend: Backend[Any]) -> tuple[Snapshot, str] | None:
        if found := read_snapshot(self._folder / name, backend):
            # Random numbers are never used twice, and the budget for failure counts the whole run.
            sampler, numbers = self._sampler, found[0].numbers
            sampler.draws = max(sampler.draws, numbers["draws"])
            sampler.eliminations = max(sampler.eliminations, numbers["eliminations"])
        return found


def _key(*question: object) -> str:
    return hashlib.sha256(json.dumps(question).encode()).hexdigest()[:32]


def _compact(backend: Backend[Any], outcome: Outcome) -> tuple[list[Array], list[Any]]:
    """The arrays and the matrix of a `.rows` file, which leaves out most of what is zero."""
    form = outcome.form
    if isinstance(form, Echelon):
        terms, used = 0, np.zeros(len(form.free), bool)
        for bits, _ in support_bands(backend, form.tail, np.arange(form.rank)):
            terms += int(np.bitwise_count(bits).sum())
            used[set_bits(np.bitwise_or.reduce(bits, axis=0), len(used))] = True
        if terms > SPARSE_SHARE * form.rank * len(form.free):
            if 2 * used.sum() > len(used):
                return [outcome.columns, form.pivots], [form.tail]
            kept = np.union1d(form.pivots, form.free[used])
            tail = backend.take_columns(form.tail, np.flatnonzero(used))
            return [outcome.columns[kept], np.searchsorted(kept, form.pivots)], [tail]
        form = _as_lists(backend, form)
    kept = np.union1d(form.pivots, form.columns)
    pivots, columns = np.searchsorted(kept, form.pivots), np.searchsorted(kept, form.columns)
    return [outcome.columns[kept], pivots, form.counts, columns], [backend.upload(form.values[None])]


def _as_lists(backend: Backend[Any], form: Echelon[Any]) -> SparseForm:
    parts = [(np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros(0, backend.field.compact_dtype))]
    for start, stop in bands(form.rank, len(form.free)):
        band = backend.download_compact(backend.row_range(form.tail, start, stop))
        rows, columns = np.nonzero(nonzero(band))
        parts.append((np.bincount(rows, minlength=len(band)), form.free[columns], band[rows, columns]))
    return SparseForm(form.pivots, *map(np.concatenate, zip(*parts, strict=True)))


def _on_columns(
    before: Array, saved: list[tuple[Array, Array]], monomials: Array
) -> list[tuple[Array, Array]] | None:
    """The pivots and tails of some layers, on other columns, or None if they do not fit.

    Other reducers reach other columns. But the row space of a step is the same, so it is zero on those that
    differ.
    """
    numbers = {row.tobytes(): k for k, row in enumerate(monomials.astype(np.int32))}
    places = np.array([numbers.get(row.tobytes(), -1) for row in before.astype(np.int32)])
    columns, layers = np.arange(len(monomials)), []
    for pivots, tails in saved:
        leads, places = places[pivots], np.delete(places, pivots)
        if (leads < 0).any() or nonzero(tails[:, places < 0]).any():
            return None
        pivots = np.searchsorted(columns, leads)
        columns = np.delete(columns, pivots)
        moved = np.zeros((len(pivots), len(columns)), tails.dtype)
        moved[:, np.searchsorted(columns, places[places >= 0])] = tails[:, places >= 0]
        layers.append((pivots, moved))
    return layers
