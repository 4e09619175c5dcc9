"""The block encodings on offer for each kind of matrix."""

from dataclasses import replace

from gqsvt_compiler.encodings import combinations
from gqsvt_compiler.encodings.allowance import Allowance
from gqsvt_compiler.encodings.banded import encode_banded
from gqsvt_compiler.encodings.block_encoding import BlockEncoding
from gqsvt_compiler.encodings.dense import encode_dense
from gqsvt_compiler.encodings.fable import encode_fable
from gqsvt_compiler.encodings.oracle import encode_oracle
from gqsvt_compiler.encodings.pauli import encode_pauli
from gqsvt_compiler.encodings.sparse import encode_sparse
from gqsvt_compiler.errors import InputError
from gqsvt_compiler.problem import facts, model
from gqsvt_compiler.problem.kinds import Derived, Matrix, Nested
from gqsvt_compiler.problem.shapes import shape


def encode(matrix: Matrix, allowance: Allowance) -> list[BlockEncoding]:
    """Candidates for the driver to cost.

    Candidates of one name are `variations` on each other, which differ only in how well they route.
    """
    match matrix:
        case model.Dense():
            return [encode_dense(matrix.entries, matrix.alpha)]
        case model.Fable():
            return [encode_fable(matrix)]
        case model.Sparse():
            return encode_sparse(matrix)
        case model.Banded():
            return encode_banded(matrix)
        case model.PauliSum():
            return encode_pauli(matrix, allowance)
        case model.Oracle():
            return encode_oracle(matrix)
        case model.Adjoint():
            return [each.adjoint() for each in encode(matrix.part, allowance)]
        case Derived():
            return encode(matrix.equivalent, allowance)
        case Nested():
            return matrix.encodings(allowance)
    options = [encode(child, replace(allowance, variations=0, error=0.0)) for child in facts.children(matrix)]
    controlled = isinstance(matrix, model.Sum)
    cheapest = [
        min(each, key=lambda e: allowance.objective.guess(e.core(e.width if controlled else None))) for each in options
    ]
    narrowest = [min(each, key=lambda e: e.width - len(e.scratch)) for each in options]
    combined = [_combine(matrix, cheapest)]
    if any(a is not b for a, b in zip(cheapest, narrowest, strict=True)):
        narrow = _combine(matrix, narrowest)
        combined.append(replace(narrow, name=f"{narrow.name}, narrow"))
    return combined


def _combine(matrix: Matrix, parts: list[BlockEncoding]) -> BlockEncoding:
    if isinstance(matrix, model.Tensor):
        for child, part in list(zip(matrix.parts, parts, strict=True))[1:]:
            if shape(child) != (1 << part.system,) * 2:
                raise InputError(
                    "every part of matrix.tensor after the first must fill its qubits, but one is "
                    "{}x{} on {} qubits; pad it with zeros".format(*shape(child), part.system)
                )
        return combinations.tensor(parts)
    return combinations.add(parts, matrix.weights) if isinstance(matrix, model.Sum) else combinations.multiply(parts)


def nominal_alpha(matrix: Matrix) -> float:
    return matrix.nominal_alpha
