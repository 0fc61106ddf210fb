"""Matrices from and to files: SMS, Matrix Market, NumPy's .npy, and .npz of SciPy or of one array."""

import io
import os
from math import prod
from typing import Any, BinaryIO
from zipfile import ZipFile

import numpy as np
from numpy.lib import format as npy

from ..engine.fields.field import Field
from ..engine.linalg.triples import Triples, sorted_triples
from ..engine.runtime.arrays import Array
from ..engine.runtime.errors import InputError, LimitError
from ..engine.runtime.limits import require_memory
from ..matrices.given import GivenMatrix, to_coo, to_dense
from ..polynomials.elements import field_elements, integer_array
from ..polynomials.fields import FieldLike, as_field
from ..support.compression import unpacked
from ..support.disk import PathLike, opened, replaced
from ..support.doubts import Doubts, warn
from .matrix_text import MOST_SIDE, read_text_matrix, write_text_matrix

FORMATS = ("sms", "mtx", "npy", "npz")


def read_matrix(path: PathLike, field: FieldLike, *, strict: bool = False) -> Any:
    """A file's matrix, with its entries reduced: a SciPy `coo_array`, or a NumPy array for a dense file.

    The format is recognized by the content. Nothing is unpickled. SciPy cannot hold a field of more than 32
    bits, so such a matrix is always dense. A doubt is an `InputWarning`, or with `strict` an `InputError`.
    """
    field = as_field(field)
    with opened(path) as file:
        matrix, warnings = load_matrix(file, field, strict)
    warn(f"{path}: {each}" for each in warnings)
    if isinstance(matrix, Triples):
        return to_dense(matrix) if field.dtype == object else to_coo(matrix)
    return matrix


def load_matrix(
    file: BinaryIO, field: Field, strict: bool = False
) -> tuple[Triples | Array, tuple[str, ...]]:
    """The matrix, and the warnings about it."""
    doubts = Doubts()
    return _load(unpacked(file), field, doubts), doubts.settle(strict)


def _load(buffered: io.BufferedReader, field: Field, doubts: Doubts) -> Triples | Array:
    start = buffered.peek(8)[:8]
    if not start.startswith((b"\x93NUMPY", b"PK")):
        return read_text_matrix(buffered, start, field, doubts)
    source = buffered if buffered.seekable() else _in_memory(buffered)
    try:
        if start.startswith(b"PK"):
            with ZipFile(source) as archive:
                arrays = {
                    name.removesuffix(".npy"): _array(archive.open(name)) for name in archive.namelist()[:20]
                }
        else:
            arrays = {"": _array(source)}
        if "format" in arrays:
            return _scipy_matrix(arrays, field)
    except (InputError, LimitError):
        raise
    except Exception as error:  # zipfile, zlib and NumPy each have their own for a damaged file
        raise InputError(f"the file is damaged: {type(error).__name__}: {error}") from None
    if len(arrays) != 1:
        raise InputError(f"expected one array, but the archive has {len(arrays)}: {', '.join(arrays)}")
    (array,) = arrays.values()
    if array.ndim != 2:
        raise InputError(f"a matrix has two dimensions, but this has shape {array.shape}")
    return field_elements(array, field, "the matrix")


def _in_memory(file: BinaryIO) -> BinaryIO:
    copy = io.BytesIO()
    while piece := file.read(1 << 24):
        require_memory(copy.tell() + len(piece), "the matrix")
        copy.write(piece)
    copy.seek(0)
    return copy


def _array(file: Any) -> Array:
    version = npy.read_magic(file)
    shape, _, dtype = (npy.read_array_header_1_0 if version == (1, 0) else npy.read_array_header_2_0)(file)
    if dtype.hasobject:
        raise InputError(
            "the array holds Python objects, and a file is never unpickled; save integers, or write SMS"
        )
    require_memory(prod(shape) * max(dtype.itemsize, 2) * 2, f"an array of shape {shape}")
    file.seek(0)
    return npy.read_array(file, allow_pickle=False)


def _scipy_matrix(arrays: dict[str, Array], field: Field) -> Triples:
    """The indices are checked here: SciPy's compiled code would trust them."""
    kind, (height, width) = arrays["format"].astype(str).item(), map(int, arrays["shape"])
    if kind == "coo":
        rows, columns = arrays["coords"] if "coords" in arrays else (arrays["row"], arrays["col"])
    elif kind in ("csr", "csc"):
        lengths = np.diff(integer_array(arrays["indptr"], "indptr"))
        if (
            lengths.min(initial=0) < 0
            or sum(lengths.tolist()) != len(arrays["indices"])
            or arrays["indptr"][0]
        ):
            raise InputError("the file is damaged: its row pointers do not fit its entries")
        rows, columns = (np.repeat(np.arange(len(lengths), dtype=np.int32), lengths), arrays["indices"])[
            :: 1 if kind == "csr" else -1
        ]
    else:
        raise InputError(f"SciPy's {kind} format is not supported; save the matrix as csr, csc or coo")
    rows, columns = integer_array(rows, "the rows"), integer_array(columns, "the columns")
    values = field_elements(arrays["data"], field, "the list of the matrix's stored entries")
    inside = all(
        0 <= side <= MOST_SIDE and (len(k) == 0 or 0 <= k.min() <= k.max() < side)
        for k, side in ((rows, height), (columns, width))
    )
    if not inside or not rows.shape == columns.shape == values.shape or values.ndim != 1:
        raise InputError("the file is damaged: its entries do not fit its shape")
    return sorted_triples(
        field,
        (height, width),
        rows.astype(np.int32, copy=False),
        columns.astype(np.int32, copy=False),
        values,
    )


def write_matrix(matrix: Any, path: PathLike, field: FieldLike | None = None) -> None:
    """Write anything that `rref` takes, in the format of the suffix: .sms, .mtx, .npy or .npz."""
    given, format = GivenMatrix(matrix, field), matrix_format(path)
    with replaced(path) as file:
        store_matrix(file, given, format)


def matrix_format(path: PathLike) -> str:
    suffix = os.path.splitext(path)[1][1:].lower()
    if suffix not in FORMATS:
        raise InputError(f"{os.fspath(path)}: the name of a matrix file ends in .{', .'.join(FORMATS)}")
    return suffix


def store_matrix(file: BinaryIO, given: GivenMatrix, format: str) -> None:
    if format in ("sms", "mtx"):
        write_text_matrix(file, given.triples(), format == "sms")
    elif given.field.dtype == object:
        raise InputError(f"the elements of {given.field} do not fit NumPy's formats; write .sms or .mtx")
    elif format == "npy":
        np.save(file, given.entries(), allow_pickle=False)
    else:
        from scipy.sparse import save_npz

        save_npz(file, to_coo(given.triples()), compressed=False)
