"""What a reader returns, and the search of a source's sheets for it."""

import sys
from collections.abc import Callable
from dataclasses import dataclass

import pandas as pd

from abm.errors import InputError
from calibration.reading.cells import Sheet, listed, quoted
from calibration.reading.files import Source, load_sheets
from calibration.reading.places import same_place
from calibration.reading.table import AbsentError, Table

Found = tuple[Table, pd.DataFrame]


@dataclass(frozen=True, eq=False)
class Reading:
    """A table, the name of its source, and sentences that say what was read and how."""

    table: pd.DataFrame
    name: str
    notes: tuple[str, ...]

    def echo(self) -> None:
        """Print the notes to standard error."""
        print(*self.notes, sep="\n  ", file=sys.stderr)


def read_source(
    source: Source,
    read: Callable[[Sheet], Found],
    place: str | None = None,
    join: Callable[[list[Found]], pd.DataFrame | None] = lambda found: None,
) -> Reading:
    """What `read` finds in the one sheet that holds it, or in several that `join` can put together."""
    sheets = load_sheets(source)
    sheets = [sheet for sheet in sheets if place and sheet.tab and same_place(sheet.tab, place)] or sheets
    found: list[Found] = []
    absent: list[str] = []
    notes: list[str] = []
    for sheet in sheets:
        try:
            table, frame = read(sheet)
        except AbsentError as error:
            absent += [str(error)] if sheet.rows or len(sheets) == 1 else []
            continue
        found.append((table, frame))
        ignored = [quoted(text) for column in table.unused() if (text := table.headers[column].text)]
        notes += [f"Read {sheet.name}: {sheet.description}.", *dict.fromkeys(table.notes)]
        notes += [f"Columns not used: {listed(ignored)}."] if ignored else []
    name = sheets[0].name.removesuffix(f"#{sheets[0].tab}")
    if not found:
        raise InputError("\n".join(absent[:6]) or f"{name} is empty. Check that it was saved in full.")
    notes += [f"Skipped a sheet: {reason.split('. ')[0]}." for reason in absent]
    first = found[0][1]
    joined = first if all(frame.equals(first) for _, frame in found) else join(found)
    if joined is None:
        tabs = listed(quoted(table.sheet.tab) for table, _ in found)
        raise InputError(
            f"{name} has different tables in the sheets {tabs}. "
            f"Pick one by writing the file's name as {quoted(found[0][0].sheet.name)}."
        )
    return Reading(joined, name, tuple(notes))
