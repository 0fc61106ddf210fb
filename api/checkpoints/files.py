"""One file of a checkpoint.

It is a line of JSON, then arrays of integers, then matrices over the field, and last the SHA-256 of all that.
Everything is little-endian. An entry takes the fewest whole bytes that hold the field, or one bit in GF(2),
and each matrix starts on a whole byte. In format 2 the line has `format`, `key`, the type and shape of each
of the `arrays`, and the shape of each of the `matrices`.

Format 1 has only outcomes of steps. Their arrays are the exponents as int32, of the `shape` in the line, and
`rank` pivots as int64. The matrices are the tails of layers, whose ranks are `layers`, or of just one.
"""

import hashlib
import json
from collections.abc import Iterator
from math import prod
from pathlib import Path
from typing import Any

import numpy as np

from ..engine.fields.packing import pack_entries, packed_size, unpack_entries
from ..engine.interface.backend import Backend
from ..engine.runtime.arrays import Array, round_up
from ..engine.runtime.errors import InputError
from ..engine.runtime.limits import check_time, require_memory
from ..groebner.journal import Snapshot
from ..support.disk import opened, replaced

FORMAT = 2
# Matrices pass through memory about so many entries at a time.
BAND_ENTRIES = 1 << 22


def write_snapshot(path: Path, snapshot: Snapshot, width: int | None = None) -> str:
    """Return the file's checksum. Matrices are padded with zeros to `width`.

    This does no arithmetic, so it works after the time limit.
    """
    backend, arrays, digest = snapshot.backend, list(map(_narrowed, snapshot.arrays)), hashlib.sha256()
    header = {"format": FORMAT, "key": path.stem, **snapshot.numbers}
    header["arrays"] = [[array.dtype.str, array.shape] for array in arrays]
    header["matrices"] = [[matrix.rows, width or matrix.columns] for matrix in snapshot.matrices]

    def parts() -> Iterator[bytes]:
        yield json.dumps(header).encode() + b"\n"
        yield from (array.tobytes() for array in arrays)
        for matrix in snapshot.matrices:
            for start, stop in bands(matrix.rows, matrix.columns):
                band = backend.download_compact(backend.row_range(matrix, start, stop))
                if width is not None:
                    band = np.concatenate(
                        [band, np.zeros((len(band), width - matrix.columns), band.dtype)], 1
                    )
                yield pack_entries(backend.field, band)

    with replaced(path) as file:
        for part in parts():
            digest.update(part)
            file.write(part)
        file.write(digest.digest())
    return digest.hexdigest()


def matrix_offset(path: Path) -> int:
    """Where the matrix begins, in a file that has no arrays."""
    with opened(path) as file:
        return len(file.readline())


def read_snapshot(path: Path, backend: Backend[Any]) -> tuple[Snapshot, str] | None:
    """With the file's checksum."""
    if not path.exists():
        return None
    with opened(path) as file:
        digest, left = hashlib.sha256(), path.stat().st_size - 32
        while left > 0 and (piece := file.read(min(left, 1 << 22))):
            digest.update(piece)
            left -= len(piece)
        if digest.digest() != file.read():
            raise InputError("this part of the checkpoint is damaged; delete it to compute it again")
        file.seek(0)
        header = json.loads(file.readline())
        if header["format"] not in (1, FORMAT) or header["key"] != path.stem:
            raise InputError("this part of the checkpoint belongs elsewhere; delete it to compute it again")
        header = _from_format_1(header) if header["format"] == 1 else header
        arrays, matrices = [], []
        for kind, shape in header["arrays"]:
            require_memory(12 * prod(shape), "a part of the checkpoint")
            stored = np.frombuffer(file.read(prod(shape) * np.dtype(kind).itemsize), kind).reshape(shape)
            arrays.append(stored.astype(np.int32 if len(shape) == 2 else np.int64))
        for rows, columns in header["matrices"]:
            matrix = backend.zeros(rows, columns)
            for start, stop in bands(rows, columns):
                check_time()
                content = file.read(packed_size(backend.field, (stop - start) * columns))
                band = backend.upload(unpack_entries(backend.field, content, (stop - start, columns)))
                matrix = backend.with_rows(matrix, np.arange(start, stop), band)
            matrices.append(matrix)
    return Snapshot(header, arrays, matrices, backend), digest.hexdigest()


def _from_format_1(header: dict[str, Any]) -> dict[str, Any]:
    ranks = header.get("layers", [header["rank"]])
    widths = header["shape"][0] - np.cumsum(ranks)
    arrays = [["<i4", header["shape"]], *(["<i8", [rank]] for rank in ranks)]
    matrices = list(zip(ranks, widths.tolist(), strict=True))
    return header | {"arrays": arrays, "matrices": matrices, "route": "blocks", "sizes": []}


def _narrowed(array: Array) -> Array:
    least, most = int(array.min(initial=0)), int(array.max(initial=0))
    kind = np.min_scalar_type(most) if least == 0 else np.dtype(np.int64)
    return array.astype(kind.newbyteorder("<"), copy=False)


def bands(rows: int, columns: int) -> Iterator[tuple[int, int]]:
    """Each but the last fills whole bytes, even with bits."""
    height = round_up(BAND_ENTRIES // (columns + 1) + 1, 8)
    return ((start, min(start + height, rows)) for start in range(0, rows, height))
