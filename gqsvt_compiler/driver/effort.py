"""How hard each level of effort searches."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

from gqsvt_compiler.passes.routing.layout import Budget

_SHORT_PROGRAM = 240  # CX in all the distinct steps. Longer ones get fewer contenders, to keep the time down.


@dataclass(frozen=True)
class Effort:
    """Up to `contenders` circuits get a `rough` search for a layout, and the best `finalists` a `full` one.

    Up to `finished` of those are routed whole. Below `full_degree`, all of this shrinks with the degree.
    """

    variations: int
    regions: int
    contenders: int
    rough: Budget
    finalists: int
    full: Budget
    finished: int
    full_degree: int = 1

    def fitted(self, length: int, degree: int) -> Effort:
        """For `length` CX in the distinct steps. A search costs the same at any degree, and saves on every query."""
        shortness, share = min(1.0, _SHORT_PROGRAM / max(length, 1)), min(1.0, max(degree, 1) / self.full_degree)
        sweep_share = min(1.0, 2 * share)
        return replace(
            self,
            contenders=math.ceil(self.contenders * share * shortness**0.5),
            finalists=math.ceil(self.finalists * (share * shortness) ** 0.5),
            finished=math.ceil(self.finished * share * shortness),
            rough=replace(self.rough, sweeps=math.ceil(self.rough.sweeps * sweep_share)),
            full=replace(
                self.full,
                sweeps=math.ceil(self.full.sweeps * sweep_share),
                trials=math.ceil(self.full.trials * share),
                runs=math.ceil(self.full.runs * share),
            ),
        )


# Each budget is (beam, sweeps, trials, runs).
EFFORTS = (
    Effort(0, 1, contenders=2, rough=Budget(8, 1, 1, 1), finalists=1, full=Budget(16, 2, 1, 1), finished=1),
    Effort(29, 4, 32, rough=Budget(24, 2, 2, 2), finalists=3, full=Budget(48, 2, 4, 4), finished=2, full_degree=20),
    Effort(95, 4, contenders=128, rough=Budget(48, 3, 2, 1), finalists=8, full=Budget(96, 4, 6, 6), finished=3),
    Effort(383, 8, contenders=512, rough=Budget(64, 3, 2, 1), finalists=16, full=Budget(192, 5, 8, 12), finished=6),
)
