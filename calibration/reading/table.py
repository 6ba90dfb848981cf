"""A table found in a sheet: one header for each column, and its rows of data."""

import re
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field

from abm.errors import InputError
from calibration.reading.cells import Row, Sheet, filled, key, listed, quoted
from calibration.reading.numerals import is_number
from calibration.reading.units import without_unit

TOTAL = re.compile(r"(?:grand |sub-? ?)?totals?\b.*|sum|all|all years|overall|both(?: sexes)?", re.IGNORECASE)


class AbsentError(InputError):
    """The sheet does not hold what is wanted, though another sheet of the workbook may."""


class Header:
    """A column's header, with one part for each header row."""

    def __init__(self, *parts: str) -> None:
        self.parts = tuple(filled(parts))
        self.text = " ".join(self.parts)
        self.keys = {
            key(form)
            for part in (*self.parts, self.text)
            for form in (part, without_unit(part), re.sub(r"\((?:n|no\.?|number|count)\)", "", part.lower()))
        }

    def is_any(self, names: Iterable[str]) -> bool:
        """Whether this is one of the names, whatever its case, spacing and unit."""
        return any(key(name) in self.keys for name in names)


@dataclass
class Table:
    """Rows of data under their headers. `notes` gathers what the user should know of the reading."""

    sheet: Sheet
    headers: list[Header]
    time: int | None = None  # the column of years
    rows: list[Row] = field(default_factory=list)
    titles: list[str] = field(default_factory=list)
    footnotes: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    years_across: dict[int, str] = field(default_factory=dict)  # the year of each column, until unfolded
    was_across: bool = False
    totals: list[Row] = field(default_factory=list)
    place: str = ""
    used: set[int] = field(default_factory=set)

    @property
    def title(self) -> str:
        """All the text above the header."""
        return " ".join(self.titles)

    def fault(self, row: Row | None, problem: str) -> InputError:
        """The error for a problem in `row`, or in the table as a whole."""
        return InputError(f"{self.sheet.name}{', ' + row.where if row else ''}: {problem}")

    def lacks(self, what: str, mend: str) -> AbsentError:
        """The error for a column that is not there."""
        found = listed((quoted(header.text) for header in self.headers if header.text), 10)
        return AbsentError(f"{self.sheet.name} has no {what}. Its columns are {found}. {mend}")

    def label(self, column: int) -> str:
        """The column's name in a message."""
        text = self.headers[column].text
        return f"column {quoted(text)}" if text else "the column with no header"

    def find(self, name: str, aliases: Collection[str] = ()) -> int | None:
        """The one column headed `name` or, failing that, one of its aliases. It is marked as used."""
        for names in ([name], aliases):
            matches = [column for column in self.unused() if self.headers[column].is_any(names)]
            if len(matches) > 1:
                shown = ", ".join(quoted(self.headers[column].text) for column in matches[:6])
                raise self.fault(None, f"several columns could be '{name}': {shown}. Keep only one.")
            if matches:
                self.used.add(matches[0])
                return matches[0]
        return None

    def unused(self) -> list[int]:
        """The columns that have no role yet."""
        return [column for column in range(len(self.headers)) if column not in self.used]

    def cells(self, column: int) -> list[str]:
        """The column's cells, from top to bottom."""
        return [row.cells[column] for row in self.rows]

    def has_numbers(self, column: int) -> bool:
        """Whether any cell of the column is a number."""
        return any(is_number(row.cells[column]) for row in self.rows)

    def looks_merged(self, column: int) -> bool:
        """Whether each label is written once, at the head of a run of blanks, as merged cells leave it."""
        cells = self.cells(column)
        labels = filled(cells)
        blanks = len(cells) - len(labels)
        runs = bool(labels and cells[0]) and blanks >= max(len(labels) - 1, 1)
        return runs and len(set(labels)) == len(labels) and not self.sheet.is_frame

    def fill_down(self, column: int) -> None:
        """Give blank cells the label above them, if the column looks merged."""
        if self.looks_merged(column):
            for above, row in zip(self.rows, self.rows[1:], strict=False):
                row.cells[column] = row.cells[column] or above.cells[column]
            self.notes.append(f"Blank cells in {self.label(column)} take the label above them.")

    def refuse_merged(self, column: int) -> None:
        """Refuse blanks that could mean either "as above" or "the default"."""
        if self.looks_merged(column):
            row = next(row for row in self.rows if not row.cells[column])
            raise self.fault(row, f"{self.label(column)} is empty, which may or may not mean 'as above'. Fill it in.")

    def require_labels(self, column: int) -> None:
        """Fill merged cells, and refuse any other blank in the column."""
        self.fill_down(column)
        for row in self.rows:
            if not row.cells[column]:
                raise self.fault(row, f"{self.label(column)} is empty. Fill it in, or delete the row.")

    def skip(self, rows: Collection[Row], reason: str) -> None:
        """Leave the rows out, and say so."""
        if rows:
            gone = {id(row) for row in rows}
            kept = [row for row in self.rows if id(row) not in gone]
            if self.rows and not kept:
                raise self.fault(None, f"every row is skipped ({reason}). Check that the file is complete.")
            self.rows = kept
            self.notes.append(f"Skipped {listed(row.where for row in rows)}: {reason}.")
