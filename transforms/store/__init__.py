"""The DuckDB store: loading, the history, runs, and the site that they make together."""
