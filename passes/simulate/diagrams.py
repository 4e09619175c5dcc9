"""Ordered decision diagrams: functions of many bits, whose values are truths or sums of Pauli words.

A node is a number. Equal functions are one node, so a comparison of two is a comparison of numbers.
"""

import random
from collections.abc import Callable

from gqsvt_compiler.passes.simulate import pauli_sums
from gqsvt_compiler.passes.simulate.pauli_sums import Words
from gqsvt_compiler.passes.simulate.state import OutOfReachError, WorkMeter

FALSE, TRUE = 0, 1  # Also the operators zero and one.

_MOST_VARIABLES = 600  # The operations recurse once for each, and Python allows 1000.
_LEAF = _MOST_VARIABLES
_GRID = 2.0**40  # Unitaries whose weights agree to 1e-12 are one leaf, so that a gate and its inverse cancel.
_WEIGHT_NOISE = 4e-15  # A weight that moves by less in joining a leaf is not counted as moved.
_NODE_WORK = 2.5


class Diagrams:
    """`support[node]` has bit v set if the node reads variable v. `rounding` is the most that a leaf was moved."""

    def __init__(self, meter: WorkMeter) -> None:
        self.meter, self.rounding = meter, 0.0
        self.level, self.low, self.high, self.support = [_LEAF, _LEAF], [FALSE, TRUE], [FALSE, TRUE], [0, 0]
        self.values: dict[int, Words] = {FALSE: {}, TRUE: pauli_sums.IDENTITY}
        self._levels: dict[object, int] = {}
        self._nodes: dict[tuple[int, int, int], int] = {}
        self._leaves = {_key(words, exact): node for node, words in self.values.items() for exact in (False, True)}
        self._boths: dict[tuple[int, int], int] = {}
        self._xors: dict[tuple[int, int], int] = {}
        self._products: dict[tuple[int, int, int], int] = {}

    def variable(self, name: object) -> int:
        """A name that is asked for the first time comes last in the order."""
        if (level := self._levels.setdefault(name, len(self._levels))) >= _MOST_VARIABLES:
            raise OutOfReachError("too many of its ancillas are in superposition")
        return self.node(level, FALSE, TRUE)

    def leaf(self, words: Words, *, exact: bool = False) -> int:
        self.meter.spend(4 + len(words))
        node = self._leaves.setdefault(_key(words, exact), len(self.level))
        if node == len(self.level):
            self._add(_LEAF, node, node, 0)
            self.values[node] = words
        elif not exact:
            moved = [abs(weight - self.values[node].get(word, 0)) for word, weight in words.items()]
            self.rounding = max(self.rounding, sum(distance for distance in moved if distance > _WEIGHT_NOISE))
        return node

    def node(self, level: int, low: int, high: int) -> int:
        self.meter.spend(_NODE_WORK)
        if low == high:
            return low
        node = self._nodes.setdefault((level, low, high), len(self.level))
        if node == len(self.level):
            self._add(level, low, high, self.support[low] | self.support[high] | 1 << level)
        return node

    def _add(self, level: int, low: int, high: int, support: int) -> None:
        self.level.append(level)
        self.low.append(low)
        self.high.append(high)
        self.support.append(support)

    def _halves(self, first: int, second: int) -> tuple[int, int, int, int, int]:
        """The top level, and both nodes where its variable is 0, then where it is 1."""
        one, two = self.level[first], self.level[second]
        if one < two:
            return one, self.low[first], second, self.high[first], second
        if two < one:
            return two, first, self.low[second], first, self.high[second]
        return one, self.low[first], self.low[second], self.high[first], self.high[second]

    def both(self, first: int, second: int) -> int:
        if first > second:
            first, second = second, first
        if first <= TRUE or first == second:
            return second if first else FALSE
        if (found := self._boths.get((first, second))) is None:
            level, a, b, c, d = self._halves(first, second)
            found = self._boths[first, second] = self.node(level, self.both(a, b), self.both(c, d))
        return found

    def xor(self, first: int, second: int) -> int:
        if first > second:
            first, second = second, first
        if first in (FALSE, second):
            return FALSE if first == second else second
        if (found := self._xors.get((first, second))) is None:
            level, a, b, c, d = self._halves(first, second)
            found = self._xors[first, second] = self.node(level, self.xor(a, b), self.xor(c, d))
        return found

    def equals(self, truth: int, bit: int) -> int:
        return truth if bit else self.xor(truth, TRUE)

    def multiplied(self, where: int, factor: int, operator: int) -> int:
        """`operator`, with the unitary leaf `factor` applied after it `where` that is true."""
        if where == FALSE or factor == TRUE:
            return operator
        if (found := self._products.get((where, factor, operator))) is None:
            level, a, b, c, d = self._halves(where, operator)
            if level == _LEAF:
                self.meter.spend(len(self.values[factor]) * len(self.values[operator]))
                found = self.leaf(pauli_sums.times(self.values[factor], self.values[operator]))
            else:
                found = self.node(level, self.multiplied(a, factor, b), self.multiplied(c, factor, d))
            self._products[where, factor, operator] = found
        return found

    def zipped(self, first: int, second: int, of_leaves: Callable[[int, int], int]) -> int:
        """The function whose leaf is `of_leaves` of the two functions' leaves."""
        known: dict[tuple[int, int], int] = {}

        def visit(one: int, two: int) -> int:
            if (found := known.get((one, two))) is None:
                level, a, b, c, d = self._halves(one, two)
                found = of_leaves(one, two) if level == _LEAF else self.node(level, visit(a, b), visit(c, d))
                known[one, two] = found
            return found

        return visit(first, second)

    def fixed(self, node: int, level: int, bit: int) -> int:
        """The function where the variable `level` holds `bit`."""
        known: dict[int, int] = {}

        def visit(at: int) -> int:
            if not self.support[at] >> level & 1:
                return at
            if self.level[at] == level:
                return self.high[at] if bit else self.low[at]
            if at not in known:
                known[at] = self.node(self.level[at], visit(self.low[at]), visit(self.high[at]))
            return known[at]

        return visit(node)

    def leaves(self, node: int) -> set[int]:
        seen, waiting = {node}, [node]
        while waiting:
            at = waiting.pop()
            waiting += (fresh := {self.low[at], self.high[at]} - seen)
            seen |= fresh
        self.meter.spend(len(seen))
        return {at for at in seen if self.level[at] == _LEAF}

    def mean(self, weights: int, operator: int) -> Words:
        """The product of a function whose values are numbers and any other, averaged over every variable."""
        shares: dict[int, dict[tuple[int, int], float]] = {_LEAF: {}}
        shares.setdefault(self._halves(weights, operator)[0], {})[weights, operator] = 1.0
        while (level := min(shares)) < _LEAF:
            for pair, share in shares.pop(level).items():
                self.meter.spend(2 * _NODE_WORK)
                _, a, b, c, d = self._halves(*pair)
                for one, two in ((a, b), (c, d)):
                    if one != FALSE:
                        below = shares.setdefault(min(self.level[one], self.level[two]), {})
                        below[one, two] = below.get((one, two), 0.0) + share / 2
        return pauli_sums.combined(
            (share * self.values[one].get((0, 0), 0), self.values[two]) for (one, two), share in shares[_LEAF].items()
        )

    def example(self, truth: int, rng: random.Random) -> int:
        """Bits for all variables that make `truth`, which is not FALSE, true."""
        bits = rng.getrandbits(_MOST_VARIABLES)
        while truth != TRUE:
            if self.value_under(truth, bits) == FALSE:
                bits ^= 1 << self.level[truth]
            truth = self.value_under(truth, bits)
        return bits

    def value_under(self, node: int, bits: int) -> int:
        return self.high[node] if bits >> self.level[node] & 1 else self.low[node]

    def value(self, node: int, bits: int) -> int:
        while self.level[node] != _LEAF:
            node = self.value_under(node, bits)
        return node


def _key(words: Words, exact: bool) -> object:
    if exact:
        return frozenset(words.items())
    cells = ((word, round(weight.real * _GRID), round(weight.imag * _GRID)) for word, weight in words.items())
    return frozenset(cell for cell in cells if cell[1] or cell[2]), None
