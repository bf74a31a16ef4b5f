"""How long a search may run: an amount of work, which repeats with the seed, or a time."""

import time
from dataclasses import dataclass, field, replace

from pickface.progress import WATCHER, Watcher


@dataclass(frozen=True)
class Effort:
    """A stretch of a search, from the share `start` of it to the share `end`. Its stretches share its two lists."""

    steps: int | None = None  # of annealing, if the user has set them
    seconds: float | None = None  # for the whole search. If set, this counts and steps do not.
    rounds: int | None = None  # of the soft start, in place of its usual number
    searches: int = 1  # that run for one night, each for a routing policy. On a large site they share its rounds.
    start: float = 0.0
    end: float = 1.0
    began: float = field(default_factory=time.monotonic)
    watcher: Watcher = field(default_factory=WATCHER.get)
    costs_m: list[float] = field(default_factory=list)  # of the best plan after each step
    shortfalls: list[float] = field(default_factory=list)  # for each step that was cut short, the share of it done

    def between(self, start: float, end: float) -> "Effort":
        """A stretch of this stretch. It also gets the time that those before it have left."""
        return replace(self, start=self._of_whole(start), end=self._of_whole(end))

    def _of_whole(self, share: float) -> float:
        return self.start + share * (self.end - self.start)

    def time_used(self, since: float) -> float:
        """The share of the time from then to the end of this stretch; 0 if there is no limit."""
        if self.seconds is None:
            return 0.0
        return (time.monotonic() - since) / max(self.began + self.end * self.seconds - since, 1e-9)

    def report(self, share: float) -> None:
        has_saving = len(self.costs_m) > 1 and self.costs_m[0] > 0
        self.watcher(self._of_whole(share), 100 * (1 - self.costs_m[-1] / self.costs_m[0]) if has_saving else None)

    def finished(self, share_of_usual_work: float) -> None:
        if self.seconds and share_of_usual_work < 1:
            self.shortfalls.append(share_of_usual_work)

    def notice(self) -> str | None:
        if not self.shortfalls:
            return None
        done_pct = int(100 * min(self.shortfalls))
        return (
            f"Search was cut short: in {self.seconds:g} s, one of its steps did only {done_pct}% of its usual work, "
            "so the plan may save less. Give it more seconds, or set no time."
        )
