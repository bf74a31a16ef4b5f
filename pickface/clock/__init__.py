"""What a pick log's clock shows: the site's times (`calibration`), and what its moves saved (`verification`).

Both stand on one reading of the log. `tours` cuts it into tours, `work` counts what each pick took on the site's
walk, `spans` sets that beside the clock, and `robust` tells working time from breaks.
"""
