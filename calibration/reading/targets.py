"""Values to fit, with their bounds, from the project's own shape and from publishers' downloads."""

import re

import pandas as pd

from abm.errors import require_choice, suggest
from calibration.reading.across import unfold_years
from calibration.reading.bounds import Cell, Label, with_bounds
from calibration.reading.cells import Row, Sheet, key, listed, quoted, words
from calibration.reading.files import Source
from calibration.reading.indicators import check_labels, find_indicators, label_columns, split_role
from calibration.reading.layout import find_table
from calibration.reading.numerals import is_missing
from calibration.reading.places import pick_place
from calibration.reading.quantities import Kind, Quantity, Series, decimal_mark
from calibration.reading.result import Found, Reading, read_source
from calibration.reading.table import AbsentError, Table
from calibration.reading.times import read_years
from calibration.reading.titles import titled_groups, titled_measure
from calibration.reading.units import check_unit
from calibration.reading.vocabulary import (
    GROUPS,
    MEASURES,
    PROPORTIONS,
    Meaning,
    meaning_of,
    spell_out,
)

_KEYS = ["year", "measure", "group"]
# Our World in Data joins its series to populations that go back thousands of years.
_BEFORE_1900 = re.compile(r"-\d+|0|[1-9]00|1[0-8]\d\d")
_EXAMPLE = "--measure plhiv or --measure prevalence:age_15_49"


def read_targets(
    source: Source, *, place: str | None = None, unit: str | None = None, measure: str | None = None
) -> Reading:
    """Targets in people and fractions, with columns `year`, `measure`, `group`, `value`, `lower`, `upper`.

    `place` picks one country or state. `unit` is "percent" or "fraction", for proportions whose header
    does not say. `measure`, as in "plhiv" or "prevalence:age_15_49", picks one of the table's measures,
    or names its only one. What a cell does not give is NaN.
    """
    check_unit(unit)
    name, _, group = (words(part).replace(" ", "_") for part in (measure or "").partition(":"))
    if measure is not None:
        require_choice("measure", name, MEASURES)
        require_choice("group", group or GROUPS[0], GROUPS)
    wanted = Meaning(name, group, True)
    return read_source(source, lambda sheet: _read(sheet, place, unit, wanted), place, _join)


def _read(sheet: Sheet, place: str | None, unit: str | None, wanted: Meaning) -> Found:
    table = find_table(sheet)
    pick_place(table, place)
    if table.place and table.time is not None:
        early = [row for row in table.rows if _BEFORE_1900.fullmatch(row.cells[table.time])]
        table.skip(early, "before 1900")
    check_labels(table)
    unfold_years(table)
    labels = _gather(table)
    chosen = _choose(table, labels, wanted)
    columns = {cell.column for label, _ in chosen for cell in label.cells}
    table.used |= columns
    point = decimal_mark(table, sorted(columns))
    records: dict[tuple[int, str, str], tuple[Row, str, Quantity]] = {}
    signs: dict[tuple[str, int], dict[bool, tuple[Row, str]]] = {}
    for label, (measure, group, _) in chosen:
        kind: Kind = "proportion" if measure in PROPORTIONS else "count"
        series = Series(table, label.text, kind, point, unit=unit, own_name=label.own_name, measure=measure)
        if series.unit.scale != "percent":
            series.first = signs.setdefault((measure, label.cells[0].column), {})
        years = []
        for row, year, quantity in with_bounds(table, label, series):
            if (year, measure, group) in records:
                other, text, _ = records[year, measure, group]
                raise table.fault(
                    row,
                    f"{quoted(label.text)} gives {measure} of {group} for {year} again, after {quoted(text)} "
                    f"in {other.where}. Keep only one.",
                )
            records[year, measure, group] = row, label.text, quantity
            years.append(year)
        if years:
            span = f"{len(years)} years from {min(years)} to {max(years)}" if years[1:] else years[0]
            taken = quoted(label.text) if label.text else "the numbers"
            table.notes.append(f"Took {taken} as {measure} of {group}, for {span}.")
        series.describe()
    if not records:
        whose = f"the rows for {table.place} are there but empty" if table.place else "every cell is empty"
        names = listed(dict.fromkeys(meaning.measure for _, meaning in chosen))
        raise AbsentError(f"{sheet.name} has no values of {names}: {whose}. Use another source.")
    rows = [(*identity, *quantity) for identity, (_, _, quantity) in records.items()]
    frame = pd.DataFrame(rows, columns=[*_KEYS, *Quantity._fields])
    if sheet.is_frame and [header.text for header in table.headers] == list(frame.columns):
        position = {row.where: number for number, row in enumerate(table.rows)}
        frame.index = pd.Index([position[row.where] for row, _, _ in records.values()])
        return table, frame.sort_index(ignore_index=True)  # a stored table comes back as it was
    return table, _sorted(frame)


def _sorted(frame: pd.DataFrame) -> pd.DataFrame:
    return frame.sort_values(["measure", "group", "year"], ignore_index=True)


def _gather(table: Table) -> list[Label]:
    """The table's numbers, under the words that their header and their row give them."""
    describing = label_columns(table)
    own_labels = all(table.headers[column].is_any(("measure", "group")) for column in describing)
    indicators = find_indicators(table)
    if not indicators:
        raise table.lacks("column of values", "Add one headed 'value', or one for each measure.")
    labels: dict[str, Label] = {}
    described: dict[tuple[str, ...], tuple[str, str]] = {}
    for row, year in zip(table.rows, read_years(table), strict=True):
        said = tuple(row.cells[column] for column in describing)
        if said not in described:
            described[said] = split_role(" ".join(spell_out(cell) for cell in said if not is_missing(cell)))
        row_role, row_text = described[said]
        for number, indicator in enumerate(indicators):
            plain = key(indicator.name) in ("value", "")
            text = row_text if plain and row_text else f"{row_text} {indicator.name}".strip()
            if text not in labels:
                headers = [table.headers[column] for column in indicator.columns.values()]
                own_values = own_labels and any(each.is_any(Quantity._fields) for each in headers)
                own_name = own_values or any(key(name) in map(key, MEASURES) for name in (indicator.name, *said))
                labels[text] = Label(text, own_name, [])
            for role, column in indicator.columns.items():
                by_row = role == "value" and row_role in ("lower", "upper")
                labels[text].cells.append(Cell(row, year, row_role if by_row else role, column, number))
    strict = [column for column in describing if table.headers[column].is_any(("measure", "group"))]
    if len(strict) == len(describing) and len(indicators) == 1 and strict:
        _refuse_unknown(table, list(labels.values()), strict)
    return list(labels.values())


def _refuse_unknown(table: Table, labels: list[Label], columns: list[int]) -> None:
    """In the project's own shape every row is meant as a target, so none is passed over."""
    for label in labels:
        row, meaning = label.cells[0].row, meaning_of(label.text)
        for column in columns:
            cell, is_group = row.cells[column], table.headers[column].is_any(["group"])
            part = meaning_of(split_role(spell_out(cell))[1])
            if not part.understood or not (is_group or meaning.measure):
                what, known = ("group", GROUPS) if is_group else ("measure", MEASURES)
                raise table.fault(row, f"unknown {what} {quoted(cell)}. {suggest(cell, known)}")
        if meaning.measure and not meaning.understood:
            raise table.fault(
                row, f"{quoted(label.text)} is not one measure of one group. Check the row's labels and unit."
            )


def _choose(table: Table, labels: list[Label], wanted: Meaning) -> list[tuple[Label, Meaning]]:
    """The labels that are targets, each with its measure and group."""
    implied = titled_measure(table) or wanted.measure
    named = {meaning_of(label.text).measure for label in labels} - {""}
    known, unknown = [], []
    for label in labels:
        measure, group, understood = meaning_of(label.text)
        if not named and (understood or (len(labels) == 1 and wanted.measure and not group)):
            measure, understood = implied, True
        elif key(label.text) == "value" and implied not in named:
            measure = implied
        if measure and understood:
            known.append((label, Meaning(measure, group, True)))
        else:
            unknown.append(quoted(label.text) if label.text else "the numbers with no header")
    if not known:
        raise AbsentError(
            f"{table.sheet.name} has no known measure in {listed(unknown)}. "
            f"If the file holds one series and does not say which, give {_EXAMPLE}. "
            f"Otherwise head each column with one of: {', '.join(MEASURES)}."
        )
    if unknown:
        table.notes.append(f"Not measures of the model, so left out: {listed(unknown)}.")
    chosen = [
        (
            label,
            meaning._replace(group=meaning.group or _default_group(table, label, meaning.measure, wanted)),
        )
        for label, meaning in known
        if wanted.measure in ("", meaning.measure)
    ]
    chosen = [(label, meaning) for label, meaning in chosen if wanted.group in ("", meaning.group)]
    if not chosen:
        held = listed((":".join(filter(None, meaning[:2])) for _, meaning in known), 12)
        asked = ":".join(filter(None, wanted[:2]))
        raise AbsentError(f"{table.sheet.name} has no {asked}; it has {held}. Pick one with --measure.")
    return chosen


def _default_group(table: Table, label: Label, measure: str, wanted: Meaning) -> str:
    """The group of a label that names none: the title's, the option's, or else the usual one."""
    titled = titled_groups(table, measure)
    if len(titled) > 1 and not wanted.group:
        raise table.fault(
            None,
            f"{quoted(table.title)} leaves the group of {quoted(label.text)} unclear. Name it in the header.",
        )
    if len(titled) == 1:
        table.notes.append(f"The group of {quoted(label.text)} comes from {quoted(table.title)}.")
        return next(iter(titled))
    if wanted.group:
        return wanted.group
    group = "adults" if measure in ("prevalence", "active_prevalence") else "all_ages"
    table.notes.append(
        f"No group is given for {measure}, so it is taken as {group}. "
        f"For another, name it in the file or give --measure {measure}:GROUP."
    )
    return group


def _join(found: list[Found]) -> pd.DataFrame | None:
    """The targets of sheets that are for one place and do not disagree, as in UNAIDS's workbook."""
    places = {key(table.place) for table, _ in found}
    joined = pd.concat([frame for _, frame in found]).drop_duplicates()
    return None if len(places) > 1 or "" in places or joined.duplicated(_KEYS).any() else _sorted(joined)
