"""How long a search may run: a number of steps, which repeats with the seed, or a time."""

import math
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

from pickface.model.demand import Demand
from pickface.model.site import Site
from pickface.progress import WATCHER
from pickface.routing.policies import policy_on, router_of

# More steps fit the history better, and unseen orders a little. These keep a default search short.
STEPS_A_FACE = 150
FEWEST_STEPS = 4_000
MOST_WORK = 3e9  # steps × orders touched × a tour's work: some twenty seconds on two cores


def noise_m(site: Site, demand: Demand) -> float:
    """What one more aisle in one order adds to the mean tour: the scale of noise, and so of temperatures."""
    aisle_m = site.floor.segments["length_m"].mean() + 2 * site.floor.aisle_pitch_m
    return float(aisle_m * demand.usual_weight)


@dataclass(frozen=True)
class Effort:
    steps: int
    seconds: float | None = None  # if set, this counts and steps do not
    tours: float = math.inf  # that may be re-routed: swaps of busy faces touch far more than others
    fraction: float = 1.0  # of the whole search
    report: Callable[[float, float | None], None] = lambda share, cost_m: None  # how far it is, and the best so far

    @classmethod
    def allowed(cls, site: Site, demand: Demand) -> "Effort":
        router = router_of(policy_on(site.walk.floor, site.settings.picking.routing, quickly=True))
        orders_a_swap = 1 + 2 * len(demand.orders.skus) / demand.faces
        tours = MOST_WORK / router.work(site.walk.floor)
        wanted = max(FEWEST_STEPS, STEPS_A_FACE * demand.faces)
        given = site.settings.search
        return (
            cls(given.steps, given.seconds)
            if given.steps
            else cls(int(min(wanted, tours / orders_a_swap)), given.seconds, tours)
        )

    def share(self, fraction: float) -> "Effort":
        steps, seconds = max(1, int(self.steps * fraction)), self.seconds and self.seconds * fraction
        return replace(
            self, steps=steps, seconds=seconds, tours=self.tours * fraction, fraction=self.fraction * fraction
        )

    def left_since(self, began: float) -> "Effort":
        """Steps stay whole: only time is used up by what came before."""
        return replace(self, seconds=self.seconds and max(1e-3, self.seconds - (time.monotonic() - began)))

    def watched(self, first_m: float) -> "Effort":
        """Tells whoever watches how far it is, and the best saving on a plan that cost `first_m`."""
        watcher = WATCHER.get()

        def report(share: float, best_m: float | None) -> None:
            watcher(share, 100 * (1 - best_m / first_m) if best_m and first_m else None)

        return replace(self, report=report)

    def without_costs(self) -> "Effort":
        return replace(self, report=lambda share, cost_m: self.report(share, None))

    def between(self, start: float, end: float) -> "Effort":
        """For work that fills this stretch of the progress shown."""
        return replace(self, report=lambda share, cost_m: self.report(start + share * (end - start), cost_m))

    def progress(self, steps_at_a_time: int, tours_so_far: Callable[[], int]) -> Iterator[float]:
        """From 0 towards 1: by the clock, or else by whichever runs out first of steps and tours."""
        began, done = time.monotonic(), 0
        while True:
            counted = max(done / self.steps, tours_so_far() / self.tours)
            if (share := (time.monotonic() - began) / self.seconds if self.seconds else counted) >= 1:
                return
            yield share
            done += steps_at_a_time
