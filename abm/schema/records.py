"""A scenario as numpy records, which is how compiled code reads it.

Keys keep their names: `parameters.sex_work.client_exit_rate`. A choice becomes its position among the choices,
a list of choices becomes a mask, a table that is absent is all zeros, and an omitted number is -1.
"""

import zlib
from functools import cache
from typing import Any, Literal, NamedTuple, get_args, get_origin

import numpy as np
from pydantic import BaseModel

from abm.schema import interventions as kinds
from abm.schema.messages import tables_in
from abm.schema.scenario import Scenario
from abm.schema.timeline import yearly_counts
from abm.vocabulary import COMPARTMENTS, COMPARTMENTS_OF

Record = Any
Records = Any

OMITTED = -1.0
_MASKS = ("groups", "stages", "partnerships")
_NOT_NUMBERS = ("type", "name", "doses", "counts")
# `number` is the intervention's position in the scenario, and so its row of `Programmes.counts`.
_DERIVED = ("number", "identity", "until", "loss_rate")


class Programmes(NamedTuple):
    """The interventions, one array of records per kind."""

    condoms: Records
    sti_controls: Records
    prophylaxes: Records
    arts: Records
    pmtcts: Records
    needle_exchanges: Records
    blood_safety: Records
    disinhibitions: Records
    counts: Any  # by intervention and years since the first year, in people


_KINDS: tuple[tuple[type[kinds.Intervention], ...], ...] = (
    (kinds.Condoms,),
    (kinds.StiControl,),
    (kinds.Vaccine, kinds.Prep),
    (kinds.Art,),
    (kinds.Pmtct,),
    (kinds.NeedleExchange,),
    (kinds.BloodSafety,),
    (kinds.Disinhibition,),
)


def blank(dtype: np.dtype[Any], shape: int | tuple[int, ...]) -> Records:
    """Zeroed records whose fields read as attributes, with or without compilation."""
    return np.zeros(shape, dtype).view(np.recarray)


def parameters_of(scenario: Scenario) -> Record:
    """Every single number and choice outside the interventions."""
    dtype = _parameters_dtype()
    rows = tuple(_row(getattr(scenario, table), dtype[table]) for table in dtype.names or ())
    return np.array([rows], dtype).view(np.recarray)[0]


def programmes_of(scenario: Scenario) -> Programmes:
    """The interventions."""
    tables = []
    for classes in _KINDS:
        dtype = _dtype(classes, (*_DERIVED, "is_vaccine") if kinds.Vaccine in classes else _DERIVED[:3])
        rows = [
            _row(
                each,
                dtype,
                number=number,
                identity=_identity(scenario, number),
                is_vaccine=isinstance(each, kinds.Vaccine),
            )
            for number, each in enumerate(scenario.interventions)
            if isinstance(each, classes)
        ]
        tables.append(np.array(rows, dtype).view(np.recarray))
    years = scenario.time.last_year - scenario.time.first_year + 2
    counts = np.array([yearly_counts(scenario, each) for each in scenario.interventions]).reshape(-1, years)
    return Programmes._make([*tables, counts])


def _identity(scenario: Scenario, number: int) -> int:
    """A key for an intervention's random traits, which neither an idle nor a later intervention can shift."""
    listed = scenario.interventions
    of_its_type = [n for n, each in enumerate(listed) if each.type == listed[number].type]
    rank = sorted(of_its_type, key=lambda n: (listed[n].is_idle, listed[n].start)).index(number)
    return zlib.crc32(f"{listed[number].type} {rank}".encode())


@cache
def _parameters_dtype() -> np.dtype[Any]:
    tables = {name: tuple(tables_in(field.annotation)) for name, field in Scenario.model_fields.items()}
    del tables["interventions"], tables["posterior"]
    return np.dtype([(name, _dtype(classes, ())) for name, classes in tables.items() if classes], align=True)


@cache
def _dtype(classes: tuple[type[BaseModel], ...], derived: tuple[str, ...]) -> np.dtype[Any]:
    formats: dict[str, Any] = {name: np.int64 if name in _DERIVED[:2] else np.float64 for name in derived}
    for kind in classes:
        for name, field in kind.model_fields.items():
            if name in _MASKS:
                formats[name] = (np.uint8, len(COMPARTMENTS))
            elif name not in _NOT_NUMBERS and get_origin(field.annotation) is not tuple:
                whole = field.annotation is int or get_origin(field.annotation) is Literal
                formats[name] = np.int64 if whole else np.float64
    return np.dtype(list(formats.items()), align=True)


def _row(table: BaseModel | None, dtype: np.dtype[Any], **extra: Any) -> tuple[Any, ...]:
    names = dtype.names or ()
    if table is None:
        return (0,) * len(names)
    return tuple(extra[name] if name in extra else _number(table, name) for name in names)


def _number(table: BaseModel, name: str) -> Any:
    value = getattr(table, name, None)
    if value is None or value == "steady":
        return OMITTED
    if isinstance(value, str):
        return get_args(type(table).model_fields[name].annotation).index(value)
    if name not in _MASKS:
        return value
    if name == "groups":
        members = {compartment for group in value for compartment in COMPARTMENTS_OF[group]}
    else:
        choices = get_args(get_args(type(table).model_fields[name].annotation)[0])
        members = {choices.index(choice) for choice in value}
    return [position in members for position in range(len(COMPARTMENTS))]
