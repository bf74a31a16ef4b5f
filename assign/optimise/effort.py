"""Sets how long a search may run, as an amount of work (repeatable with the seed) or a time, and tracks progress."""

import time
from dataclasses import dataclass, field, replace

from pickface.progress import WATCHER, Watcher


@dataclass(frozen=True)
class SearchEffort:
    """The allowance for one phase of a search, from the share `start` of it to `end`. All phases share the lists."""

    steps: int | None = None  # of annealing, if the user has set them
    seconds: float | None = None  # for the whole search; if set, it overrides `steps`
    rounds: int | None = None  # of the continuous relaxation, in place of its usual number
    searches: int = 1  # one for each routing policy; on a large site they share the relaxation's rounds
    start: float = 0.0
    end: float = 1.0
    began: float = field(default_factory=time.monotonic)
    watcher: Watcher = field(default_factory=WATCHER.get)
    costs_m: list[float] = field(default_factory=list)  # of the best plan after each phase
    shortfalls: list[float] = field(default_factory=list)  # the share of work done by each phase that was cut short

    def between(self, start: float, end: float) -> "SearchEffort":
        """Returns the allowance for a part of this phase. It also gets any time that earlier parts have left."""
        return replace(self, start=self._of_whole(start), end=self._of_whole(end))

    def _of_whole(self, share: float) -> float:
        return self.start + share * (self.end - self.start)

    def time_used(self, since: float) -> float:
        """Returns the share used of the time between `since` and this phase's deadline, or 0 with no time limit."""
        if self.seconds is None:
            return 0.0
        return (time.monotonic() - since) / max(self.began + self.end * self.seconds - since, 1e-9)

    def report(self, share: float) -> None:
        """Tells the progress display that this share of the phase is done, and the percent saved so far."""
        has_saving = len(self.costs_m) > 1 and self.costs_m[0] > 0
        self.watcher(self._of_whole(share), 100 * (1 - self.costs_m[-1] / self.costs_m[0]) if has_saving else None)

    def finished(self, share_of_usual_work: float) -> None:
        """Records a shortfall if the time limit ended this phase early."""
        if self.seconds and share_of_usual_work < 1:
            self.shortfalls.append(share_of_usual_work)

    def notice(self) -> str | None:
        """Returns a warning for the user if any phase was cut short."""
        if not self.shortfalls:
            return None
        done_pct = int(100 * min(self.shortfalls))
        shortfall = f"in {self.seconds:g} s, one of its steps did only {done_pct}% of its usual work"
        return f"Search was cut short: {shortfall}, so the plan may save less. Give it more seconds, or set no time."
