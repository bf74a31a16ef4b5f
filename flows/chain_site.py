"""The program that runs one site of a chain. It reads the site's job and the chain's Prefect context from stdin."""

import pickle
import sys

from flows.console import terminal
from flows.orchestration.prefect_setup import prefect_name
from flows.orchestration.stopping import NIGHT_STOPPED, exiting_when_stopped
from pickface.errors import described, exit_status


def main() -> int:
    from prefect.context import hydrated_context

    from flows.orchestration.unattended import within_deadline
    from flows.pipeline import slotting

    name, job, context = pickle.load(sys.stdin.buffer)
    try:
        with exiting_when_stopped(NIGHT_STOPPED), hydrated_context(context), within_deadline():
            slotting.with_options(flow_run_name=prefect_name(name))(job)
    except Exception as fault:
        terminal.say(f"{name} failed: {described(fault)}")
        return exit_status(fault) or 1
    return 0


if __name__ == "__main__":
    sys.exit(main())
