"""What a pick log's clock shows: the site's times (`calibration`), and what its moves saved (`verification`).

Both stand on one `reading` of the log. `tours` cuts it into tours, `work` counts their `terms` on the site's walk,
`spans` sets those beside the clock, `robust` tells working time from breaks, and `regression` fits the terms.
Verification then dates the moves (`sightings`), replays the tours, and asks the clock (`clocked`).
"""
