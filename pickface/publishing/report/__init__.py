"""report.html and moves.html: each one file that needs no network."""
