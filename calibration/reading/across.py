"""Turn a table with years across its header into one with years down a column."""

from calibration.reading import limits
from calibration.reading.cells import Row, quoted
from calibration.reading.periods import is_time_header
from calibration.reading.table import TOTAL, Header, Table

SERIES_HEADERS = (
    "measure",
    "measure name",
    "indicator",
    "indicator name",
    "series",
    "series name",
    "variable",
    "gho",
)
UNIT_HEADERS = ("unit", "units", "metric", "metric name", "unit of measure")
SERIAL_HEADERS = ("s no", "sl no", "sr no", "serial no", "serial number", "id", "row", "index")


def unfold_years(table: Table) -> None:
    """Give each row and year its own row, with one column for each header that stood beneath a year."""
    across = table.years_across
    if not across:
        return
    labels = [column for column in range(len(table.headers)) if column not in across]
    for column in labels:
        text = table.headers[column].text
        if min(across) < column and text[:1].isdigit() and table.has_numbers(column):
            raise table.fault(None, f"the header {quoted(text)} is not a year. Write it as 2008 or 2008-09.")
    labels = [column for column in labels if not TOTAL.fullmatch(table.headers[column].text)]
    series = {table.headers[column].text: table.headers[column] for column in across}
    by_year: dict[str, dict[str, int]] = {}
    for column, year in across.items():
        if by_year.setdefault(year, {}).setdefault(table.headers[column].text, column) != column:
            raise table.fault(None, f"the header has {year} twice. Keep one column for each year.")
    size = len(table.rows) * len(by_year)
    limits.require_within(table.sheet.name, size, limits.ROWS, "rows once each year has its own")
    limits.require_within(table.sheet.name, size * (len(labels) + len(series)), limits.CELLS, "cells")
    headers = [*(_label_header(table, column) for column in labels), Header("year"), *series.values()]
    table.rows = [
        Row(
            f"{row.where}, column {year}",
            [
                *(row.cells[column] for column in labels),
                year,
                *(row.cells[columns[name]] if name in columns else "" for name in series),
            ],
        )
        for row in table.rows
        for year, columns in by_year.items()
    ]
    table.headers, table.time = headers, len(labels)
    table.used = {table.time} | {index for index, column in enumerate(labels) if column in table.used}
    table.years_across, table.was_across = {}, True
    table.notes.append("The years run across the header.")


def _label_header(table: Table, column: int) -> Header:
    """The corner cell is blank or says "Year" where the column below it names the series."""
    header = table.headers[column]
    corner = not header.text or (is_time_header(header.text) and not header.is_any(("month", "quarter")))
    labelled = any(table.cells(column)) and not table.has_numbers(column)
    return Header("series") if corner and labelled and column not in table.used else header


def spread_series(table: Table) -> None:
    """Give each series that the rows name its own column, as if the table had been written that way."""
    names = [column for column in table.unused() if table.headers[column].is_any(SERIES_HEADERS)]
    if table.time is None or not (table.was_across and names):
        return
    names += [column for column in table.unused() if table.headers[column].is_any(UNIT_HEADERS)]
    dropped = (*SERIAL_HEADERS, "indicator code", "series code")
    kept = [
        column for column in range(table.time + 1) if column not in names and not table.headers[column].is_any(dropped)
    ]
    series: dict[tuple[str, ...], None] = {}
    records: dict[tuple[str, ...], dict[tuple[str, ...], tuple[Row, str]]] = {}
    for row in table.rows:
        record = records.setdefault(tuple(row.cells[column] for column in kept), {})
        for column in range(table.time + 1, len(table.headers)):
            name = (*(row.cells[label] for label in names), *table.headers[column].parts)
            if name in record:
                raise table.fault(row, f"this repeats {record[name][0].where}. Keep only one of the rows.")
            series[name], record[name] = None, (row, row.cells[column])
    limits.require_within(table.sheet.name, len(records) * len(series), limits.CELLS, "cells")
    table.rows = [
        Row(_where(record), [*labels, *(record[name][1] if name in record else "" for name in series)])
        for labels, record in records.items()
    ]
    table.headers = [*(table.headers[column] for column in kept), *(Header(*name) for name in series)]
    table.used = {index for index, column in enumerate(kept) if column in table.used}
    table.time = len(kept) - 1


def _where(record: dict[tuple[str, ...], tuple[Row, str]]) -> str:
    places = list(dict.fromkeys(row.where for row, _ in record.values()))
    return places[0] if len(places) == 1 else places[0].partition(", ")[2]
