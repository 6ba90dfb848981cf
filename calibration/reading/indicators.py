"""Which columns of a table of targets hold labels, values and bounds."""

import re
from dataclasses import dataclass, field

from calibration.reading.across import SERIAL_HEADERS, SERIES_HEADERS, UNIT_HEADERS
from calibration.reading.cells import key, quoted
from calibration.reading.table import Table
from calibration.reading.vocabulary import meaning_of, spell_out

_GROUP_HEADERS = (
    *("group", "subgroup", "population group", "risk group", "key population", "sex", "sex name", "gender"),
    *("age", "age name", "age group", "dim1", "dim2", "dim3", "cause", "cause name"),
)
_CODE_HEADERS = ("indicator code", "series code")
_BOUND_WORDS = {
    "lower": r"lower|low(?![ _-]risk)|lo|min|minimum|lb|ll|lcl|lci",
    "upper": r"upper|high(?![ _-]risk)|hi|max|maximum|ub|ul|ucl|uci",
    "range": r"ci|ui|range|bounds|interval",
}
_AROUND_BOUNDS = r"bounds?|limits?|ci|ui|range|confidence|uncertainty|credible|interval|estimates?|\d\d ?%"


@dataclass
class Indicator:
    """The columns of one series, by role: "value", "lower", "upper", or "range" for both bounds."""

    name: str
    columns: dict[str, int] = field(default_factory=dict)


def _whole(pattern: str) -> str:
    return rf"(?<![a-z\d])(?:{pattern})(?![a-z\d])"


def split_role(label: str) -> tuple[str, str]:
    """Whether the label is that of a value or a bound, and the rest of it."""
    spaced = re.sub(r"(?<=[a-z])(?=Low|High|Upper|Value|Numeric|Bound)", " ", label)
    for role, pattern in _BOUND_WORDS.items():
        if re.search(_whole(pattern), spaced, re.IGNORECASE):
            rest = re.sub(_whole(f"{pattern}|{_AROUND_BOUNDS}"), "", spaced, flags=re.IGNORECASE)
            return role, re.sub(r"[(\[][^\w%]*[)\]]", "", rest).strip(" _-,:")
    return "value", re.sub(_whole("estimate"), "", spaced, flags=re.IGNORECASE).strip(" _-,:")


def check_labels(table: Table) -> None:
    """Fill merged measures, and refuse blanks among the labels that could be read in two ways."""
    for column in _headed(table, ("measure", "indicator")):
        table.require_labels(column)
    for column in _headed(table, _GROUP_HEADERS):
        table.refuse_merged(column)


def label_columns(table: Table) -> list[int]:
    """The columns whose cells say what each row's numbers are."""
    named = _headed(table, SERIES_HEADERS) or _headed(table, _CODE_HEADERS)
    columns = named + _headed(table, _GROUP_HEADERS) + _headed(table, UNIT_HEADERS)
    codes = _headed(table, _CODE_HEADERS)
    if codes and codes != named:
        for row in table.rows:
            # The name is more exact than the code, unless it is in another language or has no unit.
            name, spelled = row.cells[named[0]], spell_out(row.cells[codes[0]])
            if spelled != row.cells[codes[0]] and not all(meaning_of(name)):
                row.cells[named[0]] = spelled
    table.used.update(columns, codes)
    # Under any other header, a column is one of labels if it names measures or groups.
    for column in table.unused():
        distinct = set(table.cells(column))
        meanings = map(meaning_of, distinct if len(distinct) < 50 and not table.has_numbers(column) else ())
        if any(meaning.understood and (meaning.measure or meaning.group) for meaning in meanings):
            columns.append(column)
            table.used.add(column)
    return columns


def _headed(table: Table, names: tuple[str, ...]) -> list[int]:
    return [column for column in table.unused() if table.headers[column].is_any(names)]


def find_indicators(table: Table) -> list[Indicator]:
    """Each column of values, with the columns of its bounds."""
    candidates = _number_columns(table)
    roles = {column: split_role(table.headers[column].text) for column in candidates}
    for column, (role, name) in roles.items():
        if role == "range" and not any(other == "value" for other, _ in roles.values()):
            roles[column] = "value", name  # "Prevalence (95% CI)" holds the values too
        elif role == "range" and meaning_of(name).measure and not _only_ranges(table, column):
            roles[column] = "value", name
    values = {column: Indicator(name, {role: column}) for column, (role, name) in roles.items() if role == "value"}
    by_name = {_stem(indicator.name): indicator for indicator in values.values()}
    indicators = list(values.values())
    latest = None
    for column, (role, name) in roles.items():
        if role == "value":
            latest = values[column]
            continue
        owner = by_name.get(_stem(name))
        if owner is None and not any(meaning_of(name)[:2]) and meaning_of(name).understood:
            owner = indicators[0] if len(indicators) == 1 else latest
            if owner is None and indicators:
                raise table.fault(
                    None,
                    f"it is not clear whose bound {table.label(column)} is. Add the measure to its header.",
                )
        if owner is None:
            owner = by_name[_stem(name)] = Indicator(name)
            indicators.append(owner)
        if owner.columns.setdefault(role, column) != column:
            raise table.fault(
                None,
                f"{quoted(owner.name)} has two columns of {role} bounds. Add the measure to each header.",
            )
    return indicators


def _stem(name: str) -> tuple[str, ...]:
    meaning = meaning_of(name)
    return meaning[:2] if meaning.understood else (key(name),)


def _only_ranges(table: Table, column: int) -> bool:
    return not any(re.match(r"[^(\[]+[(\[]", cell) for cell in table.cells(column))


def _number_columns(table: Table) -> list[int]:
    columns = []
    for column in table.unused():
        header = table.headers[column]
        role, name = split_role(header.text)
        if header.is_any(SERIAL_HEADERS) or (not header.text and column < (table.time or 0) and not table.place):
            continue
        meaning = meaning_of(name)
        is_values = header.is_any(("value", "estimate")) or (meaning.measure and meaning.understood)
        unheaded = not header.text and (table.was_across and column > (table.time or 0))
        if is_values or unheaded or (role != "value" and meaning.understood) or table.has_numbers(column):
            columns.append(column)
    # WHO gives each number twice, and only the written one keeps its "<".
    written = _headed(table, ("value", "display value"))
    if written and _headed(table, ("fact value numeric", "numeric value", "numeric")):
        return written
    return columns
