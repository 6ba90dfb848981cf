"""Pick one country or state from a table that holds many."""

from functools import lru_cache

from abm.errors import InputError, suggest
from calibration.naco.names import find_state
from calibration.reading.cells import key, listed, quoted
from calibration.reading.periods import is_time_header
from calibration.reading.table import AbsentError, Header, Table

# From the smallest kind of place to the largest: a state's row also names its country.
_LEVELS = (
    ("district", "district name"),
    ("state", "states", "state name", "state/ut", "states/uts", "state/union territory", "india/state/ut"),
    ("place", "entity", "location", "location name", "country/region", "geo name short", "spatial dim"),
    ("country", "country name", "country or area", "countries", "country/territory"),
    ("area", "region", "province"),
)
_CODES = ("code", "country code", "iso", "iso3", "iso code", "iso3 code", "spatial dim value code")


@lru_cache(maxsize=4096)
def state_named(text: str) -> str | None:
    """The Indian state, or India, that the text names in any of its spellings."""
    try:
        return find_state(text.removeprefix("india/"))
    except InputError:
        return None


def same_place(text: str, place: str) -> bool:
    """Whether the text names the place."""
    state = state_named(place)
    return key(text) == key(place) or (state is not None and state_named(text) == state)


def pick_place(table: Table, place: str | None) -> None:
    """Keep the rows, or the column, of `place`. Without it, the table must hold only one place."""
    names, codes = _place_columns(table, place)
    if not names:
        _pick_column(table, place)
        return
    table.used.update(names, codes)
    if len(names) == 1:
        table.require_labels(names[0])
    held = list(dict.fromkeys(table.cells(names[-1])))
    if place is None:
        if len({state_named(name) or key(name) for name in held[:50]}) > 1:
            raise table.fault(None, f"there are rows for {listed(held)}. Pick one with --place.")
        table.place = held[0]
        table.notes.append(f"All rows are for {table.place}.")
        return
    columns = names + codes
    labels = {row.cells[column] for row in table.rows for column in columns}
    matches = {label for label in labels if same_place(label, place)}
    rows = [row for row in table.rows if any(row.cells[column] in matches for column in columns)]
    if not rows:
        hint = suggest(place, (name.lower() for name in held))
        raise AbsentError(f"{table.sheet.name} has no rows for '{place}' in {table.label(names[-1])}. {hint}")
    table.place = rows[0].cells[names[-1]] or place
    table.notes.append(f"Kept the rows for {table.place}: {len(rows):,} of {len(table.rows):,}.")
    table.rows = rows


def _place_columns(table: Table, place: str | None) -> tuple[list[int], list[int]]:
    """The columns that name each row's place, and those that give its code."""
    labels = [column for column in table.unused() if column not in table.years_across]
    codes = [column for column in labels if table.headers[column].is_any(_CODES)]
    for level, headers in enumerate(_LEVELS):
        for column in labels:
            if table.headers[column].is_any(headers) and any(table.cells(column)):
                return [column], codes if level > 1 else []
    if codes and not table.has_numbers(codes[0]):
        return codes[:1], []
    unheaded = [
        column
        for column in labels
        if (not table.headers[column].text or is_time_header(table.headers[column].text))
        and any(table.cells(column))
        and not table.has_numbers(column)
    ]
    for column in labels:
        # Under any other header, a column is one of places if it names the place, or a state.
        distinct = list(dict.fromkeys(table.cells(column)))[:1000]
        names = [cell for cell in distinct if cell[:1].isalpha()]
        if any(same_place(name, place) for name in names if place) or any(map(state_named, names)):
            return (unheaded if column in unheaded else [column]), []
    if table.time is not None and not table.headers[table.time].text:
        return unheaded, []
    return [], []


def _pick_column(table: Table, place: str | None) -> None:
    """Keep the place's columns of a table that has one or more for each place."""
    headed = {
        column: part
        for column in table.unused()
        for part in table.headers[column].parts
        if state_named(part) or (place and same_place(part, place))
    }
    if not headed:
        if place is not None:
            _require_title_agrees(table, place)
            table.notes.append(f"No column names a place, so every row is taken to be for {place}.")
        return
    if place is None and len(set(headed.values())) > 1:
        raise table.fault(None, f"there are columns for {listed(headed.values())}. Pick one with --place.")
    chosen = [column for column, part in headed.items() if place is None or same_place(part, place)]
    if not chosen:
        raise table.lacks(f"column for '{place}'", "Pick one of them with --place.")
    table.place = headed[chosen[0]]
    table.used.update(column for column in table.unused() if column in headed or table.has_numbers(column))
    table.used.difference_update(chosen)
    for column in chosen:
        table.headers[column] = Header(*(part for part in table.headers[column].parts if part != headed[column]))
    table.notes.append(f"Kept the numbers under {quoted(table.place)}.")


def states_in(line: str) -> dict[str, str]:
    """The states that a title mentions, under their spellings there."""
    parts = line.casefold().replace("-", " ").split()[:60]
    phrases = (" ".join(parts[i : i + n]) for n in (4, 3, 2, 1) for i in range(len(parts) - n + 1))
    return {phrase: state for phrase in phrases if (state := state_named(phrase))}


def _require_title_agrees(table: Table, place: str) -> None:
    """Refuse a table titled for one state when another is asked for."""
    title = f"{table.title} {table.sheet.tab}".strip()
    titled = set(states_in(title).values()) - {"India"}
    if titled and state_named(place) not in titled:
        raise AbsentError(
            f"{table.sheet.name} is titled {quoted(title)}, and no column names '{place}'. "
            "Check --place, or add a column headed 'state'."
        )
