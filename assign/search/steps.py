"""The steps of a search. Each learns more from the history than the one before, and can overfit it more."""

from typing import NamedTuple

from assign.search.effort import Effort

CONSTRUCTED, SOFT, ANNEALED = range(3)

WARM = 0.1  # in units of `noise_m`: enough to polish a good start, too little to melt it. By sweep.
SOFT_SHARE = 0.3  # of the steps
TIMED_SOFT_SHARE = 0.7  # of a given time, where annealing follows


class Rehearsed(NamedTuple):
    """How far a search should go."""

    last_step: int = ANNEALED
    annealing_share: float = 1.0  # of the steps allowed

    def for_soft(self, effort: Effort, began: float) -> Effort:
        is_last = self.last_step == SOFT
        share = (1 if is_last else TIMED_SOFT_SHARE) if effort.seconds else SOFT_SHARE
        return effort.left_since(began).share(share).between(0, 1 if is_last else SOFT_SHARE)

    def for_annealing(self, effort: Effort, began: float) -> Effort:
        left = effort.left_since(began).between(SOFT_SHARE, 1)
        return left if effort.seconds else left.share(self.annealing_share)
