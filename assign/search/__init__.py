"""Search on true tours, held back by what it shows on orders that it was not fitted to.

Read it in this order:

method      the `steps`, and the rehearsal that decides how many of them to take
effort      how long they may run
forecast    the orders to come: `frequencies` says how often, `kin` with what, and `trust` how surely
crowds      what waiting for other pickers costs
tolls       a smooth stand-in for the routing policy
detours     the same for a walk in bin order
cells       the places that a stand-in cannot tell apart
soft        all faces spread over those cells, and settling together, a round of `spread` at a time
rounding    from there back to a plan
anneal      swaps on true tours, which `proposals` suggests and `swaps` keeps track of
prices      what a move costs
faces       SKUs in several places
space       the steps where restocking counts, with `growth` for a face at a time

A constant marked "by trial" was set by hand, while looking at three cuts of Online Retail.
One marked "by sweep" did best of a few values, fitted to the first 80% of Online Retail and of Complete
Journey and scored on the next 10%, which is before the cut that the benchmarks report.
"""

from assign.search.method import rehearse, search
from assign.search.steps import Rehearsed

__all__ = ["Rehearsed", "rehearse", "search"]
