"""Find the table in a sheet: its header, its years, and the titles, notes and totals around it."""

import re
from collections.abc import Collection, Sequence

from abm.errors import InputError
from calibration.reading import limits
from calibration.reading.cells import Row, Sheet, filled, key, listed, quoted
from calibration.reading.numerals import is_missing, is_number
from calibration.reading.periods import is_period, parse_period
from calibration.reading.table import TOTAL, AbsentError, Header, Table

_SEARCHED_ROWS = 100
_YEAR_HEADER = re.compile(
    r"(calendar|fiscal|financial|survey|report|reporting|diagnosis|data)?(years?|yr)(of\w+|fy)?|fy"
)
_TIME_HEADER = re.compile(
    r"(time|report|reporting)?(period|date|month|quarter|qtr)(of\w+|year)?|time(dim)?|year(month|quarter)"
)
_NOTE = re.compile(
    r"[*#†‡]|(?:data )?sources?\b|(?:foot)?notes?\b|n\.?b\b|data from\b|last updated\b|©", re.IGNORECASE
)
_BOUND = re.compile(r"estimate|low|lower|high|upper")


def is_time_header(text: str) -> bool:
    """Whether the text heads a column of years, quarters, months or dates."""
    return _time_rank(text) > 0


def _time_rank(text: str) -> int:
    name = key(re.sub(r"\(.*\)", "", text))
    return 2 if _YEAR_HEADER.fullmatch(name) else 1 if _TIME_HEADER.fullmatch(name) else 0


def find_table(sheet: Sheet) -> Table:
    """The sheet's table of years, which may run down a column or across the header."""
    rows = _padded(sheet)
    top = rows[:_SEARCHED_ROWS]
    first_data = next((index for index, row in enumerate(top) if _is_data(row)), len(top))
    if found := _years_down(top) or _unlabelled_years(top):
        return _build(sheet, rows, *found)
    years = [sum(map(is_period, row.cells)) * (not _is_note(row)) for row in top[:first_data]]
    if max(years, default=0) > 1:
        return _build(sheet, rows, years.index(max(years)), None)
    for index in reversed(range(min(len(years), len(rows) - 1))):
        dated = [column for column, cell in enumerate(rows[index].cells) if is_period(cell)]
        below = [row.cells[dated[0]] for row in rows[index + 1 : index + 3]] if years[index] else []
        if any(is_number(cell) and not is_period(cell) for cell in below):
            return _build(sheet, rows, index, None)
    for index, row in enumerate(top):
        column = next((column for column, cell in enumerate(row.cells) if _time_rank(cell) == 2), None)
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
    _keep_titles(table, rows[:index])
    _sort_body(table, rows[index], rows[index + 1 :])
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


def _is_note(row: Row) -> bool:
    """A note starts as notes do, and holds no number but a year: a site may be called "#4"."""
    return bool(_NOTE.match(next(filter(None, row.cells)))) and not _has_values(row)


def _has_values(row: Row) -> bool:
    return any(is_number(cell) and not is_period(cell) for cell in row.cells)


def _is_data(row: Row) -> bool:
    return _has_values(row) and any(map(is_period, row.cells))


def _is_time(cell: str) -> bool:
    return is_period(cell) or is_time_header(cell)


def _years_down(rows: list[Row]) -> tuple[int, int] | None:
    """The header row and the column of years beneath it."""
    for index, row in enumerate(rows):
        if len(filled(row.cells)) < 2 or _has_values(row) or any(map(is_period, row.cells)):
            continue
        named = sorted((-rank, column) for column, cell in enumerate(row.cells) if (rank := _time_rank(cell)))
        for _, column in named:
            # Another header before the first year shows that this one belongs to a list of export details.
            others = (
                below for below in rows[index + 1 :] if key(below.cells[column]) != key(row.cells[column])
            )
            first = next((below for below in others if _is_time(below.cells[column])), None)
            if first is None or not is_period(first.cells[column]):
                continue
            # "Year" may be merged over a row of years.
            beside = column + 1 < len(row.cells) and is_period(first.cells[column + 1])
            if not (beside and row.cells[column + 1] in ("", row.cells[column]) and not _has_values(first)):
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
    _keep_titles(table, rows[:start])
    if not sheet.is_frame:
        table.notes.append(f"The header is in {listed(row.where for row in rows[start:end])}.")
    _sort_body(table, main, rows[end:])
    return table


def _is_upper_header(row: Row, below: Row, lead: int) -> bool:
    """A row of headers that span several columns. A title starts in the first column, and they do not."""
    if any(map(is_number, row.cells)) or _is_note(row):
        return False
    names = filled(below.cells)
    spans = len(set(names)) < len(names) and any(_BOUND.fullmatch(key(name)) for name in names)
    return not (row.cells[0] or row.cells[lead]) or (spans and len(filled(row.cells)) > 1)


def _is_lower_header(row: Row, time: int | None, dated: list[int]) -> bool:
    """A row of units, or of Estimate, Low and High."""
    if _is_note(row) or any(is_number(cell) or is_period(cell) for cell in row.cells):
        return False
    if time is None:
        under_years = " ".join(cell for column in dated if not is_missing(cell := row.cells[column]))
        return bool(
            under_years and (not row.cells[0] or re.search(r"(?i)estimate|value|low|%|\(", under_years))
        )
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


def _keep_titles(table: Table, rows: Sequence[Row]) -> None:
    for row in rows:
        if table.time is not None and is_period(row.cells[table.time]) and _has_values(row):
            raise table.fault(row, "this row of data stands above the header. Move the header to the top.")
        table.titles.append(" ".join(filled(row.cells)))
    table.skip(rows, "above the header")


def _sort_body(table: Table, header: Row, body: list[Row]) -> None:
    """Tell the rows of data from totals, notes and repeats of the header."""
    notes: list[Row] = []
    repeats: list[Row] = []
    heading = None
    header_keys = [key(cell) for cell in header.cells]
    for row in body:
        dated = table.time is not None and is_period(row.cells[table.time])
        if dated and not (_NOTE.match(row.cells[0]) and _is_note(row)):
            pass
        elif all(key(cell) == name for cell, name in zip(row.cells, header_keys, strict=True)):
            repeats.append(row)
            continue
        elif _is_second_header(table, row):
            raise table.fault(row, "a second table starts here. Keep one table in each file or sheet.")
        elif _is_note(row) or not _holds_data(table, row):
            notes.append(row)
            text = " ".join(filled(row.cells))
            if not _is_note(row) and len(text.split()) < 6 and not TOTAL.fullmatch(text):
                heading = heading or row
            continue
        elif not table.years_across and any(TOTAL.fullmatch(cell) for cell in row.cells):
            table.totals.append(row)
            continue
        if heading and table.rows:
            raise _heading_fault(table, heading)
        if heading:
            table.titles.append(" ".join(filled(heading.cells)))
        heading = None
        table.rows.append(row)
    table.footnotes += [" ".join(filled(row.cells)) for row in notes]
    table.skip(notes, "text, not data")
    table.skip(repeats, "the header again")
    table.skip(table.totals, "a total")
    if not table.rows:
        raise AbsentError(f"{table.sheet.name} has a header but no rows of data. Check that it is complete.")
    _refuse_split_numbers(table, header)


def _holds_data(table: Table, row: Row) -> bool:
    if table.sheet.is_frame:
        return True
    if table.time is not None:
        return any(map(is_number, row.cells)) or bool(re.fullmatch(r"\d[\w-]{2,6}", row.cells[table.time]))
    # With years across, a place that has no data still has its name, and often its code.
    return len(filled(row.cells)) > 1 or any(map(is_number, row.cells)) or _is_bare_label(table, row)


def _is_bare_label(table: Table, row: Row) -> bool:
    return bool(table.years_across) and table.headers[0].is_any(("country", "state", "entity", "location"))


def _is_second_header(table: Table, row: Row) -> bool:
    if table.time is not None:
        return is_time_header(row.cells[table.time]) and len(filled(row.cells)) > 1
    periods = [parse_period(row.cells[column]) for column in table.years_across]
    years = [period.year for period in periods if period]
    return len(years) > 2 and years == list(range(years[0], years[0] + len(periods)))


def _heading_fault(table: Table, row: Row) -> InputError:
    return table.fault(
        row,
        f"{quoted(' '.join(filled(row.cells)))} looks like a heading for the rows below it. "
        "Put such labels in a column of their own, or start the row with 'Note:' if it is only a note.",
    )


def _refuse_split_numbers(table: Table, header: Row) -> None:
    """Refuse rows longer than the header: an unquoted 2,391 would otherwise be read as 2."""
    headed = [column for column, each in enumerate(table.headers) if each.text]
    last = max([*headed, *table.years_across, table.time or 0])
    lengths = {row.where: len(row.cells) for row in table.sheet.rows} if table.sheet.separator == "," else {}
    shortest = min(lengths.get(row.where, 0) for row in table.rows)
    for row in table.rows:
        overlong = bool(lengths) and lengths[row.where] > max(lengths[header.where], shortest)
        split = overlong and re.search(r"(^|,)\d{1,3},\d{2,3}(,|$)", ",".join(row.cells))
        if split or any(map(is_number, row.cells[last + 1 :])):
            raise table.fault(
                row,
                f"{quoted(', '.join(filled(row.cells)))} has more cells than the header. "
                "Put quotes round a number that holds commas, or give every column a header.",
            )
