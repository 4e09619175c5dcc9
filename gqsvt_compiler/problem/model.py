"""A checked spec. Matrices are descriptions; `encodings` turns them into gates."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

from numpy.typing import NDArray

from gqsvt_compiler.passes.ir.ops import Op

if TYPE_CHECKING:
    from gqsvt_compiler.polynomials import Request

Transform = Literal["eigen", "right", "left", "diamond"]


@dataclass(frozen=True, eq=False)
class Dense:
    """Any m x n matrix. `alpha`, if given, is at least its norm; by default it is the norm."""

    entries: NDArray
    alpha: float | None = None


@dataclass(frozen=True, eq=False)
class Fable:
    """A dense matrix in the FABLE encoding, without the rotations smaller than `threshold`."""

    entries: NDArray
    threshold: float = 0.0


@dataclass(frozen=True, eq=False)
class Sparse:
    """A `scipy.sparse.csr_array` of any shape."""

    entries: Any


@dataclass(frozen=True)
class Banded:
    """A[i, i + k] = `diagonals[k]` on `qubits` qubits. If `cyclic`, indices wrap round: a circulant."""

    qubits: int
    diagonals: Mapping[int, complex]
    cyclic: bool = False


@dataclass(frozen=True)
class PauliSum:
    """Words over IXYZ, all of one length, with their coefficients."""

    terms: Mapping[str, complex]


@dataclass(frozen=True)
class Oracle:
    """The user's own U on `width` qubits, the first `ancillas` of them ancillas; A is `alpha` x its block."""

    ops: tuple[Op, ...]
    width: int
    ancillas: int
    alpha: float = 1.0


@dataclass(frozen=True)
class Sum:
    parts: tuple[Matrix, ...]
    weights: tuple[complex, ...]


@dataclass(frozen=True)
class Product:
    """parts[0] @ parts[1] @ ..."""

    parts: tuple[Matrix, ...]


@dataclass(frozen=True)
class Tensor:
    """The Kronecker product of `parts`, the first on the most significant qubits."""

    parts: tuple[Matrix, ...]


@dataclass(frozen=True)
class Adjoint:
    part: Matrix


@dataclass(frozen=True)
class Transformed:
    """The result of another spec; its compiled circuit is the block encoding."""

    spec: Spec


@dataclass(frozen=True)
class Unspecified:
    """Some Hermitian matrix of norm at most `alpha`. That is enough for phases, but not for a circuit."""

    alpha: float = 1.0


Leaf = Dense | Fable | Sparse | Banded | PauliSum | Oracle | Transformed | Unspecified
Matrix = Leaf | Sum | Product | Tensor | Adjoint


@dataclass(frozen=True)
class Promises:
    """What the user states about A, in its own units. Needed where A is too large to inspect.

    `sigma_min` and `sigma_max` bound its non-zero singular values, `eigenvalues` is an interval that holds
    its eigenvalues, and `hermitian` says whether A equals its adjoint.
    """

    sigma_min: float | None = None
    sigma_max: float | None = None
    eigenvalues: tuple[float, float] | None = None
    hermitian: bool | None = None


@dataclass(frozen=True)
class Spec:
    """`transform` is None where the default applies."""

    polynomial: Request
    matrix: Matrix
    transform: Transform | None = None
    promises: Promises = Promises()
