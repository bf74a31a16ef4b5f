"""How long work says where it stands, to whoever is watching."""

from collections.abc import Callable
from contextvars import ContextVar

# Takes the share that is done and, for search, the percentage saved so far on the orders that it is fitted to.
Watcher = Callable[[float, float | None], None]
WATCHER = ContextVar[Watcher]("watcher", default=lambda share, saving_pct: None)
