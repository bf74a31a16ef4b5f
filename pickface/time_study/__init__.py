"""Measures picking times (`calibration`) and realised savings (`verification`) from a pick log's timestamps.

Both start from a `study`: `tours` cuts the log into tours, `work` counts their metres, lines and other `terms`, `spans`
pairs those with elapsed time, `robust` and `waiting` remove what was not work, and `regression` fits the rest.
"""
