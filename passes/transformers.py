"""Each pass as a Cirq transformer. Importing this module imports Cirq.

Every one keeps the unitary, global phase included. Measurements, unresolved symbols and operations with a tag that
the context ignores stay as they are, and no gate moves across them. A subcircuit that holds one is rewritten inside.
"""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import cirq
import numpy as np

from gqsvt_compiler.errors import InputError
from gqsvt_compiler.passes import optimise as optimisation
from gqsvt_compiler.passes.bridges.cirq_bridge import ops_from_cirq, ops_to_cirq
from gqsvt_compiler.passes.cost.two_qubit import TwoQubitGates
from gqsvt_compiler.passes.ir.ops import Op, touched
from gqsvt_compiler.passes.ir.program import Program
from gqsvt_compiler.passes.native.rewrite import rewrite_to_native
from gqsvt_compiler.passes.optimise import cancel, merge, resynthesise
from gqsvt_compiler.passes.routing import route as routing
from gqsvt_compiler.passes.routing.circuit import Routable, Trip, route_trips
from gqsvt_compiler.passes.routing.layout import Budget
from gqsvt_compiler.passes.routing.region import region_holding, regions
from gqsvt_compiler.passes.synthesis import decompose as decomposition
from gqsvt_compiler.passes.synthesis.projector import check_method, projector_controlled_not
from gqsvt_compiler.targets import Target, load_target
from gqsvt_compiler.targets.cirq_gates import cirq_qubits

Context = cirq.TransformerContext | None


@cirq.value_equality
class ProjectorControlledNot(cirq.Gate):
    """Flips its last qubit where the `ancillas` qubits before it are all zero or, with `complement`, are not."""

    def __init__(self, ancillas: int, *, complement: bool = False) -> None:
        if not isinstance(ancillas, int) or ancillas < 1:
            raise InputError(f"a projector-controlled NOT needs at least one ancilla, not {ancillas!r}")
        self.ancillas, self.complement = ancillas, complement

    def _num_qubits_(self) -> int:
        return self.ancillas + 1

    def _decompose_(self, qubits: Sequence[cirq.Qid]) -> Iterator[cirq.Operation]:
        yield cirq.X(qubits[-1]).controlled_by(*qubits[:-1], control_values=[0] * self.ancillas)
        if self.complement:
            yield cirq.X(qubits[-1])

    def _circuit_diagram_info_(self, args: cirq.CircuitDiagramInfoArgs) -> list[str]:
        return ["I-Π" if self.complement else "Π"] * self.ancillas + ["X"]

    def _value_equality_values_(self) -> tuple[int, bool]:
        return self.ancillas, self.complement


@cirq.transformer
def decompose(
    circuit: cirq.AbstractCircuit,
    *,
    context: Context = None,
    clean: Sequence[cirq.Qid] = (),
    dirty: Sequence[cirq.Qid] = (),
    method: Literal["auto", "paper"] = "auto",
) -> cirq.Circuit:
    """To CNOT and one-qubit gates. `method` is for each `ProjectorControlledNot`.

    `clean` qubits are outside the circuit and hold |0>. `dirty` ones, and the circuit's own, are borrowed in any
    state and put back.
    """
    check_method(method)
    if shared := set(clean) & {*circuit.all_qubits(), *dirty}:
        raise InputError(f"{sorted(shared)} cannot be clean, since the circuit may change them; list them as dirty")
    borrowed = sorted({*circuit.all_qubits(), *dirty})
    qubits = [*borrowed, *dict.fromkeys(clean)]
    spare, borrowable = range(len(borrowed), len(qubits)), range(len(borrowed))

    def lowered(operation: cirq.Operation) -> list[Op]:
        if not isinstance(gate := operation.gate, ProjectorControlledNot):
            return decomposition.decompose(ops_from_cirq(operation, qubits), clean=spare, borrowable=borrowable)
        *ancillas, target = on = [qubits.index(qubit) for qubit in operation.qubits]
        idle = [qubit for qubit in borrowable if qubit not in on]
        return projector_controlled_not(
            ancillas, target, method=method, complement=gate.complement, clean=spare, dirty=idle
        )

    return _by_stretch(circuit, context, lambda run: ops_to_cirq((op for o in run for op in lowered(o)), qubits))


@cirq.transformer
def merge_one_qubit_gates(circuit: cirq.AbstractCircuit, *, context: Context = None) -> cirq.Circuit:
    return _rewritten(circuit, context, merge.merge_one_qubit_gates)


@cirq.transformer
def cancel_cx(circuit: cirq.AbstractCircuit, *, context: Context = None) -> cirq.Circuit:
    """Remove pairs of CNOT that only commuting gates keep apart."""
    return _rewritten(circuit, context, cancel.cancel_cx)


@cirq.transformer
def resynthesise_pairs(circuit: cirq.AbstractCircuit, *, context: Context = None) -> cirq.Circuit:
    """Rebuild each run of gates on two qubits with the fewest CNOT."""
    return _rewritten(circuit, context, lambda ops: resynthesise.resynthesise_pairs(_pairs_as_cx(ops)))


@cirq.transformer
def optimise(circuit: cirq.AbstractCircuit, *, context: Context = None) -> cirq.Circuit:
    """The three above until nothing more is gained. No gate appears on a pair of qubits that had none."""
    return _rewritten(circuit, context, lambda ops: optimisation.optimise(_pairs_as_cx(ops)))


@cirq.transformer
def route(circuit: cirq.AbstractCircuit, *, context: Context = None, target: Any = None) -> cirq.Circuit:
    """Route a circuit that is already on the target's qubits, and bring every qubit back to where it was."""
    device = load_target(target)
    qubits = _device_qubits(circuit, device)
    if device.edges is None or not circuit.all_qubits():
        return decompose(circuit, context=context)
    symbolic = (operation.qubits for operation in circuit.all_operations() if cirq.is_parameterized(operation))
    _require_coupled(symbolic, device, qubits)
    region = region_holding(device, [qubits.index(qubit) for qubit in circuit.all_qubits()])
    sites, home = [qubits[k] for k in region.qubits], np.arange(region.size)

    def routed(run: list[cirq.Operation]) -> list[cirq.Operation]:
        routable = Routable(_basic(ops_from_cirq(run, sites)), region.size)
        beam = (budget := Budget()).beam_for(routable.demand, region)
        (step,) = route_trips([Trip(routable, region, home, home, beam)], TwoQubitGates(), finalists=budget.trials)
        return ops_to_cirq(step.ops, sites)

    return _by_stretch(circuit, context, routed)


@dataclass(frozen=True)
class Placed:
    """Each of the original qubits enters `circuit` on `start[q]` and leaves on `end[q]`."""

    circuit: cirq.Circuit
    start: dict[cirq.Qid, cirq.Qid]
    end: dict[cirq.Qid, cirq.Qid]


def place_and_route(circuit: cirq.AbstractCircuit, *, target: Any) -> Placed:
    """Choose device qubits for a unitary circuit on any qubits, and route it."""
    device, logical = load_target(target), sorted(circuit.all_qubits())
    if not logical:
        return Placed(circuit.unfreeze(), {}, {})
    program = Program.of(_basic(ops_from_cirq(circuit.all_operations(), logical)), len(logical))
    (region,) = regions(device, len(logical), len(logical), 1)
    routed = routing.route(program, region, budget=Budget())
    qubits = cirq_qubits(device, routed.program.width)
    start, end = ({q: qubits[k] for q, k in zip(logical, sites, strict=True)} for sites in (routed.start, routed.end))
    return Placed(cirq.Circuit(ops_to_cirq(routed.program.unrolled(), qubits)), start, end)


@cirq.transformer
def to_native_gates(circuit: cirq.AbstractCircuit, *, context: Context = None, target: Any = None) -> cirq.Circuit:
    """Rewrite a routed circuit in the target's gates, turning two-qubit gates round on one-way edges."""
    device = load_target(target)
    if device.is_clifford_t:
        raise InputError(f"{device.name} has no exact rotations; `compile` approximates them within an error budget")
    qubits = _device_qubits(circuit, device)

    def native(run: list[cirq.Operation]) -> list[cirq.Operation]:
        ops = _basic(ops_from_cirq(run, qubits))
        _require_coupled(([qubits[k] for k in op.qubits] for op in ops), device, qubits)
        return ops_to_cirq(rewrite_to_native(Program.of(ops, len(qubits)), device, phase_qubit=None).unrolled(), qubits)

    if cirq.is_parameterized(circuit):
        raise InputError("the circuit has unresolved symbols; use cirq.resolve_parameters first")
    return _by_stretch(circuit, context, native)


def _require_coupled(gates: Iterable[Sequence[cirq.Qid]], device: Target, qubits: Sequence[cirq.Qid]) -> None:
    if device.edges is None:
        return
    coupled = {frozenset((qubits[a], qubits[b])) for a, b in device.edges}
    for on in gates:
        if len(on) > 1 and frozenset(on) not in coupled:
            raise InputError(
                f"{' and '.join(map(str, on))} are not coupled on {device.name}; resolve any symbols, then route"
            )


def _device_qubits(circuit: cirq.AbstractCircuit, device: Target) -> list[cirq.Qid]:
    if device.qubits is None:
        return sorted(circuit.all_qubits())
    qubits = cirq_qubits(device, device.qubits)
    if strangers := circuit.all_qubits() - {qubits[k] for k in device.usable_qubits()}:
        raise InputError(f"{min(strangers)} is not a working qubit of {device.name}; use place_and_route")
    return qubits


def _basic(ops: list[Op]) -> list[Op]:
    return optimisation.optimise(decomposition.decompose(ops, borrowable=sorted(touched(ops))))


def _pairs_as_cx(ops: list[Op]) -> list[Op]:
    return [part for op in ops for part in (decomposition.decompose([op]) if len(op.qubits) == 2 else [op])]


def _rewritten(
    circuit: cirq.AbstractCircuit, context: Context, rewrite: Callable[[list[Op]], list[Op]]
) -> cirq.Circuit:
    qubits = sorted(circuit.all_qubits())
    return _by_stretch(
        circuit, context, lambda run: ops_to_cirq(rewrite(ops_from_cirq(run, qubits)), qubits), conditioned=False
    )


def _by_stretch(
    circuit: cirq.AbstractCircuit,
    context: Context,
    rewrite: Callable[[list[cirq.Operation]], list[cirq.Operation]],
    *,
    conditioned: bool = True,
) -> cirq.Circuit:
    """Rewrite each run of unitary operations, also inside a subcircuit that cannot be one of them.

    With `conditioned`, a gate that a measurement conditions is a run by itself, all of which is then conditioned.
    """
    ignored = set(context.tags_to_ignore if context else ())

    def is_open(operation: cirq.Operation) -> bool:
        inner = operation.untagged
        parts = inner.circuit.all_operations() if isinstance(inner, cirq.CircuitOperation) and ignored else ()
        return ignored.isdisjoint(operation.tags) and cirq.has_unitary(operation) and all(map(is_open, parts))

    def entered(operation: cirq.Operation) -> list[cirq.Operation]:
        inner = operation.untagged
        if not ignored.isdisjoint(operation.tags):
            return [operation]
        if isinstance(inner, cirq.CircuitOperation):
            moves = inner.qubit_map
            body = cirq.resolve_parameters_once(inner.circuit.unfreeze(), inner.param_resolver)
            body = stretches(body.transform_qubits(lambda qubit: moves.get(qubit, qubit)))
            return [inner.replace(circuit=body.freeze(), qubit_map={}, param_resolver={}).with_tags(*operation.tags)]
        if conditioned and inner.classical_controls and is_open(bare := inner.without_classical_controls()):
            # A phase on one outcome of a measurement cannot be seen.
            return [each.with_classical_controls(*inner.classical_controls) for each in rewrite([bare]) if each.qubits]
        return [operation]

    def stretches(body: cirq.AbstractCircuit) -> cirq.Circuit:
        runs = itertools.groupby(body.all_operations(), key=is_open)
        return cirq.Circuit(rewrite(list(run)) if is_unitary else list(map(entered, run)) for is_unitary, run in runs)

    return stretches(circuit)
