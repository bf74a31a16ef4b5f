"""One site of a chain, as a program. The chain sends the job, and the flow run that it belongs to."""

import os
import pickle
import sys

from flows import terminal
from flows.prefect_setup import IS_PRIVATE, PREFECT_NAME, send_last_records
from pickface.errors import described, exit_status


def main() -> int:
    from prefect.context import hydrated_context

    from flows.pipeline import slotting

    name, job, context, is_private = pickle.load(sys.stdin.buffer)
    IS_PRIVATE.set(is_private)
    with hydrated_context(context):
        try:
            slotting.with_options(flow_run_name=name.translate(PREFECT_NAME))(job)
        except Exception as fault:
            terminal.say(f"{name} failed: {described(fault)}")
            return exit_status(fault) or 1
        finally:
            send_last_records()
    return 0


if __name__ == "__main__":
    try:
        sys.exit(main())
    except KeyboardInterrupt:
        os._exit(130)  # without waiting for threads to finish their steps
