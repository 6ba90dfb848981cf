"""Find the table in a sheet: its header, and the column or row of its years."""

import re
from collections.abc import Collection

from calibration.reading import limits
from calibration.reading.cells import Row, Sheet, filled, key, listed, quoted
from calibration.reading.numerals import is_missing, is_number
from calibration.reading.periods import is_period, is_time_header, time_rank
from calibration.reading.rows import has_values, is_note, keep_titles, sort_body
from calibration.reading.table import AbsentError, Header, Table

_SEARCHED_ROWS = 100
_BOUND = re.compile(r"estimate|low|lower|high|upper")


def find_table(sheet: Sheet) -> Table:
    """The sheet's table of years, which may run down a column or across the header."""
    rows = _padded(sheet)
    top = rows[:_SEARCHED_ROWS]
    first_data = next((index for index, row in enumerate(top) if _is_data(row)), len(top))
    if found := _years_down(top) or _unlabelled_years(top):
        return _build(sheet, rows, *found)
    years = [sum(map(is_period, row.cells)) * (not is_note(row)) for row in top[:first_data]]
    if max(years, default=0) > 1:
        return _build(sheet, rows, years.index(max(years)), None)
    for index in reversed(range(min(len(years), len(rows) - 1))):
        dated = [column for column, cell in enumerate(rows[index].cells) if is_period(cell)]
        below = [row.cells[dated[0]] for row in rows[index + 1 : index + 3]] if years[index] else []
        if any(is_number(cell) and not is_period(cell) for cell in below):
            return _build(sheet, rows, index, None)
    for index, row in enumerate(top):
        column = next((column for column, cell in enumerate(row.cells) if is_time_header(cell)), None)
        if column is not None and len(filled(row.cells)) > 1:
            return _build(sheet, rows, index, column)
    raise AbsentError(
        f"{sheet.name} has no column headed 'year' and no row of years; it starts "
        f"{quoted(', '.join(filled(rows[0].cells)))}. Add a header row that names each column, "
        "with commas, semicolons or tabs between the cells."
    )


def find_table_headed(sheet: Sheet, names: Collection[str]) -> Table:
    """The sheet's table whose header holds one of the names, for tables that have no years."""
    rows = _padded(sheet)
    matches = [sum(Header(cell).is_any(names) for cell in filled(row.cells)) for row in rows[:_SEARCHED_ROWS]]
    index = matches.index(max(matches))
    table = Table(sheet, [Header(cell) for cell in rows[index].cells])
    keep_titles(table, rows[:index])
    sort_body(table, rows[index], rows[index + 1 :])
    return table


def _padded(sheet: Sheet) -> list[Row]:
    if not sheet.rows:
        raise AbsentError(f"{sheet.name} is empty. Check that it was saved or downloaded in full.")
    width = max(len(row.cells) for row in sheet.rows)
    limits.require_within(sheet.name, width * len(sheet.rows), limits.CELLS, "cells")
    return [
        row if len(row.cells) == width else Row(row.where, row.cells + [""] * (width - len(row.cells)))
        for row in sheet.rows
    ]


def _is_data(row: Row) -> bool:
    return has_values(row) and any(map(is_period, row.cells))


def _is_time(cell: str) -> bool:
    return is_period(cell) or is_time_header(cell)


def _years_down(rows: list[Row]) -> tuple[int, int] | None:
    """The header row and the column of years beneath it."""
    for index, row in enumerate(rows):
        if len(filled(row.cells)) < 2 or has_values(row) or any(map(is_period, row.cells)):
            continue
        named = sorted((-rank, column) for column, cell in enumerate(row.cells) if (rank := time_rank(cell)))
        for _, column in named:
            # Another header before the first year shows that this one belongs to a list of export details.
            others = (below for below in rows[index + 1 :] if key(below.cells[column]) != key(row.cells[column]))
            first = next((below for below in others if _is_time(below.cells[column])), None)
            if first is None or not is_period(first.cells[column]):
                continue
            # "Year" may be merged over a row of years.
            beside = column + 1 < len(row.cells) and is_period(first.cells[column + 1])
            if not (beside and row.cells[column + 1] in ("", row.cells[column]) and not has_values(first)):
                return index, column
    return None


def _unlabelled_years(rows: list[Row]) -> tuple[int, int] | None:
    """The same for years with no header of their own, as UNAIDS and pandas write them."""
    for index in range(1, len(rows)):
        above = rows[index - 1]
        if any(map(is_number, above.cells)):
            continue
        headed = next(column for column, cell in enumerate(above.cells) if cell)
        for column in range(headed):
            if all(is_period(row.cells[column]) for row in rows[index : index + 2]):
                return index - 1, column
    return None


def _build(sheet: Sheet, rows: list[Row], index: int, time: int | None) -> Table:
    main = rows[index]
    start, end = index, index + 1
    lead = time if time is not None else 0
    while start and index - start < 3 and _is_upper_header(rows[start - 1], rows[start], lead):
        start -= 1
    dated = [column for column, cell in enumerate(main.cells) if is_period(cell)]
    while end < len(rows) and end - index < 3 and _is_lower_header(rows[end], time, dated):
        end += 1
    block = _spread_merged([list(row.cells) for row in rows[start:end]], time)
    table = Table(sheet, [], time, used=set() if time is None else {time})
    if time is None:
        years = block[index - start]
        table.years_across = {column: cell for column, cell in enumerate(years) if is_period(cell)}
        for column in table.years_across:
            for line in block:
                if line is years or is_time_header(line[column]):
                    line[column] = ""
    table.headers = [Header(*parts) for parts in zip(*block, strict=True)]
    keep_titles(table, rows[:start])
    if not sheet.is_frame:
        table.notes.append(f"The header is in {listed(row.where for row in rows[start:end])}.")
    sort_body(table, main, rows[end:])
    if time is not None:
        twins = (column for column, cell in enumerate(main.cells) if cell and key(cell) == key(main.cells[time]))
        if any(table.cells(column) != table.cells(time) for column in twins):
            raise table.fault(main, "two tables stand side by side. Keep one, with one column of years.")
    return table


def _is_upper_header(row: Row, below: Row, lead: int) -> bool:
    """A row of headers that span several columns. A title starts in the first column, and they do not."""
    if any(map(is_number, row.cells)) or is_note(row):
        return False
    names = filled(below.cells)
    spans = len(set(names)) < len(names) and any(_BOUND.fullmatch(key(name)) for name in names)
    return not (row.cells[0] or row.cells[lead]) or (spans and len(filled(row.cells)) > 1)


def _is_lower_header(row: Row, time: int | None, dated: list[int]) -> bool:
    """A row of units, or of Estimate, Low and High."""
    if is_note(row) or any(is_number(cell) or is_period(cell) for cell in row.cells):
        return False
    if time is None:
        under_years = " ".join(cell for column in dated if not is_missing(cell := row.cells[column]))
        return bool(under_years and (not row.cells[0] or re.search(r"(?i)estimate|value|low|%|\(", under_years)))
    return any(row.cells[1:]) and not any(character.isdigit() for character in row.cells[time])


def _spread_merged(block: list[list[str]], time: int | None) -> list[list[str]]:
    """Repeat each upper header over the columns that it spans."""
    written = [list(line) for line in block]
    for level, line in enumerate(block[:-1]):
        for column in range(1, len(line)):
            spanned = any(lower[column] for lower in written[level + 1 :])
            starts_anew = any(upper[column] for upper in written[: level + 1])
            if spanned and not starts_anew and time not in (column, column - 1):
                line[column] = line[column - 1]
    return block
