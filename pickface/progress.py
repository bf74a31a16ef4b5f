"""Lets a long computation report its progress without knowing the display: it calls the function in `WATCHER`."""

from collections.abc import Callable
from contextvars import ContextVar

# Takes the share that is done and, for search, the percentage saved so far on the orders that it is fitted to.
Watcher = Callable[[float, float | None], None]
WATCHER = ContextVar[Watcher]("watcher", default=lambda share, saving_pct: None)
