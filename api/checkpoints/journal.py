"""Checkpoints: a journal of the eliminations of a run.

A reduced echelon form is unique, so a run that is told the outcome of each elimination goes the same way
again, on any backend, at little cost. Each outcome is a file, named by a hash of its question and of all that
came before. The elimination that is under way has a file of its own, with the rows found so far.

Format 1. `checkpoint.json` has `format` and `system`, the SHA-256 of the system. A `.rows` or `.partial` file
is a line of JSON, then the exponents as int32, the pivots as int64 and the entries, all little-endian, and
last the SHA-256 of all that. An entry takes the fewest whole bytes that hold the field, or one bit in GF(2).
`layers` lists the ranks of the layers of `engine/elimination/layers.py`; if it is missing there is one. The
pivots of a layer count its own columns, and its entries start on a whole byte.
"""

import hashlib
import json
from dataclasses import dataclass
from itertools import chain
from pathlib import Path
from time import monotonic
from typing import Any

import numpy as np

from ..engine.elimination.sampler import Sampler
from ..engine.elimination.schur import Partial
from ..engine.fields.compact import nonzero
from ..engine.fields.field import Field
from ..engine.fields.packing import pack_entries, packed_size, unpack_entries
from ..engine.interface.backend import Backend, Echelon
from ..engine.runtime.arrays import Array
from ..engine.runtime.errors import InputError
from ..groebner.rows import Rows
from ..support.disk import opened, replaced

FORMAT = 1
SAVE_SECONDS = 120.0


@dataclass(frozen=True)
class _Saved:
    monomials: Array
    layers: list[tuple[Array, Array]]
    """Pivots and tails."""
    proved: bool
    done: int


class FileJournal:
    def __init__(self, folder: Path, field: Field, system_digest: str) -> None:
        self._folder, self._field, self._system = folder, field, system_digest
        self._history = self._key = ""
        self._sampler = Sampler(0, False)
        self._held: tuple[str, Backend[Any], Array, Partial[Any]] | None = None
        self._saved_at = monotonic()

    def begin(self, sampler: Sampler) -> None:
        """A new attempt."""
        self._sampler, self._history = sampler, f"{self._system} {sampler.certify}"

    def branch(self, label: str) -> None:
        self._history += f" {label}"

    def recall(self, *question: object) -> Rows | None:
        self._key = hashlib.sha256(json.dumps([self._history, *question]).encode()).hexdigest()[:32]
        if (saved := self._read("rows")) is None:
            return None
        rows = Rows(saved.monomials, *saved.layers[0], saved.proved)
        self._advance(rows)
        return rows

    def record(self, rows: Rows) -> None:
        """The answer to the last question that could not be recalled."""
        self._write(self._key, "rows", _Saved(rows.monomials, [(rows.pivots, rows.tails)], rows.proved, 0))
        self._held = None
        (self._folder / f"{self._key}.partial").unlink(missing_ok=True)
        self._advance(rows)

    def _advance(self, rows: Rows) -> None:
        self._history = (
            self._key + hashlib.sha256(rows.monomials[rows.pivots].astype("<i4").tobytes()).hexdigest()
        )

    def partial(self, backend: Backend[Any], monomials: Array) -> Partial[Any] | None:
        saved = self._read("partial")
        layers = None if saved is None else _on_columns(saved, monomials)
        if saved is None or layers is None:
            return None
        forms = (
            Echelon(pivots, np.delete(np.arange(sum(tails.shape)), pivots), backend.upload(tails))
            for pivots, tails in layers
        )
        return Partial(tuple(forms), saved.done)

    def hold(self, backend: Backend[Any], monomials: Array, state: Partial[Any]) -> None:
        """Keep the state of the elimination that is under way, to save it now or when asked."""
        self._held = (self._key, backend, monomials, state) if state.rank else None
        if monotonic() - self._saved_at >= SAVE_SECONDS:
            self.save()

    def save(self) -> None:
        """This does no arithmetic, so it is quick, and works after the time limit."""
        if (held := self._held) is not None:
            key, backend, monomials, state = held
            layers = [(form.pivots, backend.download_compact(form.tail)) for form in state.forms]
            self._write(key, "partial", _Saved(monomials, layers, False, state.done))

    def _write(self, key: str, kind: str, saved: _Saved) -> None:
        sampler, digest = self._sampler, hashlib.sha256()
        ranks = [len(pivots) for pivots, _ in saved.layers]
        header = {"format": FORMAT, "key": key, "shape": saved.monomials.shape, "rank": sum(ranks)}
        header |= {"layers": ranks, "proved": saved.proved, "done": saved.done}
        header |= {"draws": sampler.draws, "eliminations": sampler.eliminations}
        parts = chain(
            [json.dumps(header).encode() + b"\n", saved.monomials.astype("<i4").tobytes()],
            (pivots.astype("<i8").tobytes() for pivots, _ in saved.layers),
            (pack_entries(self._field, tails) for _, tails in saved.layers),
        )
        with replaced(self._folder / f"{key}.{kind}") as file:
            for part in parts:
                digest.update(part)
                file.write(part)
            file.write(digest.digest())
        self._saved_at = monotonic()

    def _read(self, kind: str) -> _Saved | None:
        path = self._folder / f"{self._key}.{kind}"
        if not path.exists():
            return None
        with opened(path) as file:
            content = file.read()
            body = memoryview(content)[:-32]
            if hashlib.sha256(body).digest() != content[-32:]:
                raise InputError("this part of the checkpoint is damaged; delete it to compute it again")
            start = content.index(b"\n") + 1
            header = json.loads(content[:start])
            if (header["format"], header["key"]) != (FORMAT, self._key):
                raise InputError(
                    "this part of the checkpoint belongs elsewhere; delete it to compute it again"
                )
        (columns, variables), sampler = header["shape"], self._sampler
        monomials = np.frombuffer(body, "<i4", columns * variables, start).reshape(columns, variables)
        pivots = np.frombuffer(body, "<i8", header["rank"], start + monomials.nbytes).astype(np.int64)
        layers, rest = [], body[start + monomials.nbytes + pivots.nbytes :]
        for rank in header.get("layers", [header["rank"]]):
            columns -= rank
            layers.append((pivots[:rank], unpack_entries(self._field, rest, (rank, columns))))
            pivots, rest = pivots[rank:], rest[packed_size(self._field, rank * columns) :]
        # Random numbers are never used twice, and the budget for failure counts the whole run.
        sampler.draws = max(sampler.draws, header["draws"])
        sampler.eliminations = max(sampler.eliminations, header["eliminations"])
        return _Saved(monomials.astype(np.int32), layers, header["proved"], header["done"])


def _on_columns(saved: _Saved, monomials: Array) -> list[tuple[Array, Array]] | None:
    """The saved layers on other columns, or None if they do not fit.

    Other reducers reach other columns. But the row space of a step is the same, so it is zero on those that
    differ.
    """
    if np.array_equal(saved.monomials, monomials):
        return list(saved.layers)
    numbers = {row.tobytes(): k for k, row in enumerate(monomials.astype(np.int32))}
    places = np.array([numbers.get(row.tobytes(), -1) for row in saved.monomials.astype(np.int32)])
    columns, layers = np.arange(len(monomials)), []
    for pivots, tails in saved.layers:
        leads, places = places[pivots], np.delete(places, pivots)
        if (leads < 0).any() or nonzero(tails[:, places < 0]).any():
            return None
        pivots = np.searchsorted(columns, leads)
        columns = np.delete(columns, pivots)
        moved = np.zeros((len(pivots), len(columns)), tails.dtype)
        moved[:, np.searchsorted(columns, places[places >= 0])] = tails[:, places >= 0]
        layers.append((pivots, moved))
    return layers
