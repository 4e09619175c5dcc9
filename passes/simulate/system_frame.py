"""Gates on the system that no ancilla controls. They are held back, since most are undone a few gates later."""

from __future__ import annotations

import math

from gqsvt_compiler.passes.simulate import pauli_sums
from gqsvt_compiler.passes.simulate.pauli_sums import Words
from gqsvt_compiler.passes.simulate.state import WorkMeter


class SystemFrame:
    """A product of gates, the latest last, each with the mask of its qubits."""

    def __init__(self, meter: WorkMeter) -> None:
        self.meter = meter
        self._gates: list[tuple[int, Words]] = []
        self._phase = 1 + 0j

    def copy(self) -> SystemFrame:
        other = SystemFrame(self.meter)
        other._gates, other._phase = list(self._gates), self._phase
        return other

    def push(self, words: Words) -> None:
        """Merge the gate with the last on the same qubits, if it commutes with all that came since."""
        mask = pauli_sums.support(words)
        for index in reversed(range(len(self._gates))):
            self.meter.spend(0.5)
            other_mask, other = self._gates[index]
            if other_mask == mask:
                words = self._times(words, other)
                del self._gates[index]
                if (left := pauli_sums.support(words)) == mask:
                    self._gates.insert(index, (mask, words))
                else:
                    later, self._gates = self._gates[index:], self._gates[:index]
                    for each in (words, *(gate for _, gate in later)) if left else (words,):
                        self.push(each)
                    self._gates += [] if left else later
                return
            if other_mask & mask and not _commute(words, other):
                break
        if mask:
            self._gates.append((mask, words))
        else:
            self._phase *= words[0, 0]
            self._phase /= abs(self._phase)

    def seen_from_start(self, words: Words) -> Words:
        """The gate that, run before the frame, does what `words` does after it."""
        self.meter.spend(0.2 * len(self._gates))
        reach = pauli_sums.support(words)
        for mask, gate in reversed(self._gates):
            if mask & reach and not _commute(words, gate):
                words = self._times(pauli_sums.adjoint(gate), self._times(words, gate))
                reach = pauli_sums.support(words)
        return words

    def after(self, words: Words) -> Words:
        """`words` followed by the frame."""
        total: Words = {(0, 0): self._phase}
        for _, gate in self._gates:
            total = self._times(gate, total)
        self.meter.spend(len(total) * len(words))
        return pauli_sums.times(total, words, of_unitaries=False)

    def _times(self, left: Words, right: Words) -> Words:
        """Scaled back to a unitary, since two rounded Hadamards always fall a little short of one."""
        self.meter.spend(3 + 0.5 * len(left) * len(right))
        words = pauli_sums.times(left, right)
        size = math.hypot(*map(abs, words.values()))
        return {word: weight / size for word, weight in words.items()}


def _commute(one: Words, two: Words) -> bool:
    """Whether each word of one commutes with each of the other, which is enough."""
    return not any((x & other_z ^ z & other_x).bit_count() & 1 for x, z in one for other_x, other_z in two)
