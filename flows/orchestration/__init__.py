"""What runs the flows unattended: Prefect's server, schedules, Dask workers, and stopping on a signal."""
