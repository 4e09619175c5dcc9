"""The objectives of today's devices: two-qubit gates, and two-qubit depth."""

from gqsvt_compiler.passes.cost.count import is_pair, total
from gqsvt_compiler.passes.cost.depth import depth
from gqsvt_compiler.passes.cost.objective import Objective
from gqsvt_compiler.passes.ir.ops import And, Erase, Fan, Multiplexor, Op, Unitary
from gqsvt_compiler.passes.ir.program import Program

_CX_AN_AND = 3
_CX_A_TOFFOLI = 6
_TIE_BREAK = 1e-4  # Of two steps of one depth, the one with fewer gates wins.


class TwoQubitGates(Objective):
    name = "two-qubit"
    counts_layers = False  # Whether the router must keep track of depth.

    def price(self, op: Op) -> float:
        match op:
            case And():
                return _CX_AN_AND
            case Erase():
                products = sum(len(fan.spokes) for fan in op.held)
                return _CX_AN_AND if products == 1 else _CX_A_TOFFOLI * products
            case Fan():
                return len(op.spokes)
            case _ if len(op.qubits) < 2:
                return 0
            case Multiplexor():
                return 2 ** len(op.controls)
            case Unitary(targets=(_,)):
                is_reflection = abs(op.matrix[0, 0] + op.matrix[1, 1]) < 1e-12
                return max(1, _CX_A_TOFFOLI * (len(op.controls) - 1)) * (1 if is_reflection else 2)
            case Unitary():
                controls = len(op.controls)
                return 0.4 * 4 ** (len(op.targets) + min(controls, 1)) + _CX_A_TOFFOLI * max(controls - 1, 0)
        return 1

    def of(self, program: Program, tolerance: float) -> float:
        return total(program, is_pair)

    def of_routed(self, program: Program, tolerance: float, weighted_cx: float) -> float:
        return weighted_cx

    def of_step(self, weighted_cx: float, layers: float) -> float:
        """The share in the cost of one run of a routed step."""
        return weighted_cx


class TwoQubitDepth(TwoQubitGates):
    """Before decomposition it is guessed by the number of gates."""

    name = "depth"
    counts_layers = True

    def of(self, program: Program, tolerance: float) -> float:
        return depth(program, is_pair)

    def of_routed(self, program: Program, tolerance: float, weighted_cx: float) -> float:
        return self.of(program, tolerance)

    def of_step(self, weighted_cx: float, layers: float) -> float:
        """A step followed by its mirror image runs its longest path twice, so the steps' depths nearly add up."""
        return layers + _TIE_BREAK * weighted_cx


def for_routing(objective: Objective | None) -> TwoQubitGates:
    """What a router should lower under `objective`. SWAPs are Cliffords, so any other is best served by few."""
    return objective if isinstance(objective, TwoQubitGates) else TwoQubitGates()
