"""Measures a new site's times, where its files are a pick log with a clock."""

from collections.abc import Sequence
from pathlib import Path

from pickface.clock.calibration import MeasuredTimes
from pickface.errors import InputError, some
from pickface.model.site import Site
from transforms.reading.elsewhere import Elsewhere
from transforms.store.clocking import calibrated
from transforms.store.load import load_orders
from transforms.store.opening import open_store
from transforms.store.timed_picks import Numbering


def logged_times(site: Site, logs: Sequence[Path], notices: list[str]) -> MeasuredTimes | None:
    """The floor is of use without them, so nothing is refused."""
    with open_store() as db:
        try:
            load_orders(db, logs, site.settings.orders, elsewhere=Elsewhere({"location": Numbering(site).finder.find}))
            times = calibrated(db, site, some(logs))
        except InputError as fault:
            notices.append(f"The times are assumed. {fault}")
            return None
    notices.append(
        "The times were measured from the log, and [times] has the evidence. They hold "
        "for this floor: if you mend it, append what `pickface calibrate` prints."
    )
    return times
