"""NumPy's .npy and .npz and MATLAB's .mat. Sizes are checked first, and no pickle is loaded."""

import io
import math
import warnings
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import IO, Any

import numpy as np
from numpy.lib import format as npy_format
from numpy.typing import NDArray

from gqsvt_compiler.errors import InputError
from gqsvt_compiler.inputs.data import numbers
from gqsvt_compiler.text.messages import quoted, suggestion

_MAT_CLASSES = ("double", "single", "logical", "sparse", "int", "uint")


@contextmanager
def _intact(kind: str) -> Iterator[None]:
    """The libraries raise a dozen kinds of exception on a damaged file."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("error", UserWarning)
            yield
    except InputError:
        raise
    except Exception as error:
        raise InputError(f"this is not a whole, valid {kind} file ({quoted(str(error))}); save it again") from None


def parse_npy(data: bytes) -> NDArray:
    with _intact(".npy"):
        return numbers.array(_load(io.BytesIO(data), "biufc"))


def _load(file: IO[bytes], kinds: str) -> NDArray:
    major, _ = npy_format.read_magic(file)
    read_header = npy_format.read_array_header_1_0 if major == 1 else npy_format.read_array_header_2_0
    shape, fortran_order, dtype = read_header(file)
    if dtype.hasobject:
        raise InputError("it holds pickled objects, which could run code; save a numeric array, or use save_npz")
    if dtype.kind not in kinds or dtype.itemsize > np.dtype(np.clongdouble).itemsize:
        raise InputError(f"it holds {dtype}, not numbers; save a plain numeric array")
    if min(shape, default=0) < 0:
        raise ValueError("negative length")
    numbers.require_dense(shape)
    entries = np.frombuffer(file.read(math.prod(shape) * dtype.itemsize), dtype)
    if file.read(1):
        raise InputError("more data follows the array; save one array to a file")
    return entries.reshape(shape, order="F" if fortran_order else "C")


def parse_npz(data: bytes, name: str | None) -> Any:
    """The only array, the one called `name`, or a matrix from `scipy.sparse.save_npz`."""
    with _intact(".npz"), zipfile.ZipFile(io.BytesIO(data)) as archive:

        def load(member: str, kinds: str = "biufc") -> NDArray:
            with archive.open(member + ".npy") as file:
                return _load(file, kinds)

        names = [member.removesuffix(".npy") for member in archive.namelist() if member.endswith(".npy")]
        if not names:
            raise InputError("this is a spreadsheet or an archive without NumPy arrays; save the data as CSV")
        if name is not None or not {"format", "shape", "data"} <= set(names):
            return numbers.array(load(_choose(names, name)))

        from scipy import sparse

        layout, shape = load("format", "SU").astype(str).item(), tuple(load("shape", "iu").tolist())
        values = load("data")
        numbers.require_sparse(shape, values.size)
        if layout == "coo":
            where = load("coords", "iu") if "coords" in names else (load("row", "iu"), load("col", "iu"))
            return numbers.sparse_array(sparse.coo_array((values, tuple(where)), shape=shape))
        if layout == "dia":
            return numbers.sparse_array(sparse.dia_array((values, load("offsets", "iu")), shape=shape))
        kind = {"csr": sparse.csr_array, "csc": sparse.csc_array, "bsr": sparse.bsr_array}[layout]
        return _checked(kind((values, load("indices", "iu"), load("indptr", "iu")), shape=shape))


def _checked(matrix: Any) -> Any:
    if hasattr(matrix, "check_format"):
        matrix.check_format(full_check=True)  # SciPy's conversions trust the indices.
    return numbers.sparse_array(matrix)


def parse_mat(data: bytes, name: str | None) -> Any:
    """The only numeric variable, or the one called `name`."""
    from scipy.io import loadmat, whosmat

    if data.startswith(b"MATLAB 7.3"):
        raise InputError("MATLAB's version 7.3 format is not read; save with save(..., '-v7')")
    with _intact(".mat"):
        found = {n: (shape, kind) for n, shape, kind in whosmat(io.BytesIO(data)) if kind.startswith(_MAT_CLASSES)}
        name = _choose(list(found), name)
        shape, kind = found[name]
        if kind == "sparse":
            numbers.require_sparse(shape, 0)
        else:
            numbers.require_dense(shape)
        value = loadmat(io.BytesIO(data), variable_names=[name])[name]
        return _checked(value) if numbers.is_sparse(value) else numbers.array(value)


def _choose(names: Sequence[str], wanted: str | None) -> str:
    if not names:
        raise InputError("it holds no numeric array; save the matrix itself, not a cell or struct")
    if wanted is None and len(names) > 1:
        raise InputError(f"it holds the arrays {quoted(list(names))}; add :{names[0]} to the file name to pick one")
    if wanted is not None and wanted not in names:
        fix = suggestion(wanted, names) or f"; it holds {quoted(list(names))}"
        raise InputError(f"it has no array called {quoted(wanted)}{fix}")
    return wanted or names[0]
