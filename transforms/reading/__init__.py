"""One reader for every table that users bring: containers, text, shape, columns, then values."""
