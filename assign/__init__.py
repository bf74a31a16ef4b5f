"""The storage assignment methods, which make candidate plans, and the selection among them. Nothing here does I/O."""
