"""A look at files that are yet to be read, for the codes that another file's columns are held against."""

from collections.abc import Sequence
from contextlib import suppress
from itertools import islice

from pickface.errors import InputError
from pickface.resources import scratch_folder
from pickface.settings.reading import FileSettings
from transforms.database import connect
from transforms.reading.finding import rough_table
from transforms.reading.frames import Frame
from transforms.reading.sources import Given, find_sources
from transforms.reading.table import Kind

MOST_FILES = 5  # to look through, for one of the kind


def possible_codes(paths: Sequence[Given], kind: Kind, settings: FileSettings, role: str) -> set[str]:
    """From each column that could serve the role, in the first such table. Faults are left to the reading proper."""
    rereadable = [path for path in paths if isinstance(path, Frame) or path.is_file() or path.is_dir()]  # no pipes
    with scratch_folder() as scratch, connect() as db, suppress(InputError):
        for source in islice(find_sources(rereadable, scratch, []), MOST_FILES):
            table = rough_table(db, source, kind, settings, scratch)
            if table and {role, *kind.required} <= table.columns.keys():
                return set(table.sample_of(role)).union(*(table.values(c.column) for c in table.claims.get(role, ())))
    return set()
