"""Reads every table that users bring. A role is what a column means to pickface, such as sku or quantity.

1. `sources` finds the files, and `grids` turns each into rows of text.
2. `header_row` finds the header, and `raw` loads the rows below it into DuckDB, once.
3. `mapping` gives each role a column: from the settings, or by a known header. It does not guess.
   What it cannot tell becomes a question to the user, with the columns that `proposals` finds likely.
4. `cells` and `records` hand the mapped columns on, and `checks` asks about results that are implausible.
"""
