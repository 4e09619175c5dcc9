"""The shape of a described matrix, before padding, and whether the parts of a combination fit."""

import math
from itertools import pairwise

from gqsvt_compiler import limits
from gqsvt_compiler.errors import InputError
from gqsvt_compiler.problem import model, spectra


def shape(matrix: model.Matrix) -> tuple[int, int]:
    """Rows and columns. Parts that do not fit together are refused."""
    match matrix:
        case model.Dense(entries) | model.Fable(entries) | model.Sparse(entries):
            return entries.shape[0], entries.shape[1]
        case model.Banded(qubits):
            return 1 << qubits, 1 << qubits
        case model.PauliSum(terms):
            size = 1 << len(next(iter(terms)))
            return size, size
        case model.Oracle(_, width, ancillas):
            return 1 << width - ancillas, 1 << width - ancillas
        case model.Unspecified():
            return 2, 2
        case model.Adjoint(part):
            return shape(part)[::-1]
        case model.Transformed(spec):
            return _transformed(spec)
        case model.Sum(parts):
            return _sum([shape(part) for part in parts])
        case model.Product(parts):
            return _product([shape(part) for part in parts])
    return _tensor([shape(part) for part in matrix.parts])


def _shown(size: tuple[int, int]) -> str:
    return " x ".join(str(n) if n < 10**9 else f"2^{math.log2(n):.6g}" for n in size)


def _transformed(spec: model.Spec) -> tuple[int, int]:
    m, n = shape(spec.matrix)
    if m != n and spec.transform is None:
        raise InputError(f"the shape of a {_shown((m, n))} matrix's transform depends on which it is; set transform")
    return spectra.result_shape((m, n), spec.transform or "eigen")


def _sum(shapes: list[tuple[int, int]]) -> tuple[int, int]:
    for index, other in enumerate(shapes):
        if other != shapes[0]:
            found = f"part [{index}] is {_shown(other)} but part [0] is {_shown(shapes[0])}"
            raise InputError(f"{found}; the parts of a sum need one shape")
    return shapes[0]


def _product(shapes: list[tuple[int, int]]) -> tuple[int, int]:
    for index, (left, right) in enumerate(pairwise(shapes)):
        if left[1] != right[0]:
            found = f"factor [{index}] is {_shown(left)} and factor [{index + 1}] is {_shown(right)}"
            raise InputError(f"{found}; each factor needs as many columns as the next has rows")
    return shapes[0][0], shapes[-1][1]


def _tensor(shapes: list[tuple[int, int]]) -> tuple[int, int]:
    # Padding in a later factor would land between the rows of the product, not after them.
    for index, (m, n) in enumerate(shapes[1:], 1):
        if m != n or m.bit_count() != 1 or m == 1:
            fix = "a factor after the first must be square, of size 2, 4, 8, ...; pad it with zeros"
            raise InputError(f"factor [{index}] is {_shown((m, n))}; {fix}")
    limits.require(sum((max(size) - 1).bit_length() for size in shapes), limits.QUBITS, "the number of qubits")
    return math.prod(m for m, _ in shapes), math.prod(n for _, n in shapes)
