"""Defines a run's id, which is also the name of its folder: the time at which it started, in UTC."""

from datetime import datetime

RUN_ID_FORMAT = "%Y%m%dT%H%M%SZ"
RUN_ID_GLOB = "[0-9]" * 8 + "T" + "[0-9]" * 6 + "Z"


def started_at(run_id: str) -> datetime:
    return datetime.strptime(run_id, RUN_ID_FORMAT)
