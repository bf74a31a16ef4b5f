"""One reader for every table that users bring.

1. `sources` finds the files, and `grids` turns each into rows of text.
2. `header_row` finds the header, and `raw` loads the rows below it into DuckDB, once.
3. `mapping` gives each role, such as sku, a column: from the settings, or by a known header. It does not guess.
   What it cannot tell becomes a question, with the columns that `proposals` finds likely.
4. `cells` and `records` hand the mapped columns on, and `checks` holds the result against the input.
"""
