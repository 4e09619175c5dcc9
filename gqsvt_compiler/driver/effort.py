"""How hard each level of effort searches."""

from dataclasses import dataclass

from gqsvt_compiler.passes.routing.route import Budget


@dataclass(frozen=True)
class Effort:
    """Up to `contenders` circuits get a `rough` routing, and the best `finalists` get `runs` full ones each."""

    variations: int
    regions: int
    contenders: int
    rough: Budget
    finalists: int
    runs: int
    full: Budget


# Each budget is (beam, sweeps, trials).
EFFORTS = (
    Effort(variations=0, regions=1, contenders=2, rough=Budget(8, 1, 1), finalists=1, runs=1, full=Budget(16, 2, 1)),
    Effort(
        variations=11, regions=2, contenders=14, rough=Budget(32, 2, 1), finalists=2, runs=1, full=Budget(192, 3, 4)
    ),
    Effort(
        variations=47, regions=4, contenders=64, rough=Budget(64, 3, 1), finalists=6, runs=2, full=Budget(384, 4, 6)
    ),
    Effort(
        variations=191, regions=8, contenders=256, rough=Budget(96, 3, 2), finalists=12, runs=4, full=Budget(768, 5, 8)
    ),
)
