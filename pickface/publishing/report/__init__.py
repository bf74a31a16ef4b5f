"""Writes report.html and the crew's move sheet, moves.html. Each is one file that needs no network."""
