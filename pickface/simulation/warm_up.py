"""On first use, compiles the later stages' kernels in a second process, while the run compiles the earlier ones'."""

import os
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from pickface.floor import floor_of
from pickface.jit import THREADS, cache_folder
from pickface.model.orders import Orders
from pickface.model.site import Site
from pickface.routing.policies import default_policy, policies_on, policy_on
from pickface.settings import Layout, Settings
from pickface.simulation.days import simulate

PROGRAM = f"import sys; sys.path.insert(0, sys.argv[1]); from {__name__} import compile_simulator as run; run()"


def compile_simulator() -> None:
    """From the last policy back, to meet the run halfway. A lock keeps the two from compiling one kernel."""
    site = Site.plain(Settings.model_validate_json(sys.stdin.readline()), skus=1)
    threading.Thread(target=lambda: (sys.stdin.read(), os._exit(0)), daemon=True).start()  # ends with the run
    for routing in reversed(policies_on(site.floor)):
        simulate(site.overridden(picking={"routing": routing}), np.zeros(1, int), Orders.of([[0]]))
    os._exit(0)


@contextmanager
def compiling_ahead(settings: Settings, say: Callable[[str], None]) -> Iterator[None]:
    if settings.layout.depends_on_bins:  # its routers are not known yet, so the helper takes those of most floors
        settings = Settings(layout=Layout(aisles=2, bays=2, blocks=2))
    floor, folder = floor_of(settings.layout), cache_folder()
    own = settings.picking.routing or default_policy(floor)
    routers = [len(policy_on(floor, routing)) for routing in (own, *policies_on(floor))]
    mark = Path(folder, f"compiled-{'-'.join(map(str, routers))}")
    if not folder:
        say("Compiling for this machine. No cache can be written: set NUMBA_CACHE_DIR, or every run will do this.")
    if not folder or mark.exists():
        yield
        return
    say("Compiling for this machine. This happens once.")
    if THREADS > 1:
        command = [sys.executable, "-P", "-c", PROGRAM, str(Path(__file__).parents[2])]
        with subprocess.Popen(command, stdin=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as helper:
            print(settings.model_dump_json(), file=helper.stdin, flush=True)
            yield
    else:
        yield
    mark.touch()
