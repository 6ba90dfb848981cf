"""The one reader of users' tables."""

import sys
from collections.abc import Sequence
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Literal

import pandas as pd

Source = str | PathLike[str] | pd.DataFrame


@dataclass(frozen=True)
class Reading:
    """A table, the name of its source, and sentences that say how it was read."""

    table: pd.DataFrame
    name: str
    notes: tuple[str, ...]

    def echo(self) -> None:
        """Print the notes to standard error."""
        print(*self.notes, sep="\n", file=sys.stderr)


@dataclass(frozen=True)
class Column:
    """A column to look for: its name in the result, what it holds, and other headers for it."""

    name: str
    kind: Literal["year", "text", "count", "number", "proportion"] = "number"
    aliases: tuple[str, ...] = ()
    required: bool = True


def _load(source: Source) -> tuple[pd.DataFrame, str]:
    if isinstance(source, pd.DataFrame):
        return source.copy(), "the table"
    return pd.read_csv(source), Path(source).name


def _reading(table: pd.DataFrame, name: str) -> Reading:
    return Reading(table.reset_index(drop=True), name, (f"Read {len(table)} rows from {name}.",))


def read_columns(
    source: Source, columns: Sequence[Column], *, place: str | None = None, unit: str | None = None
) -> Reading:
    """The named columns of a table."""
    table, name = _load(source)
    return _reading(table[[column.name for column in columns if column.name in table]], name)


def read_cases(source: Source, *, place: str | None = None, by: Sequence[str] = ()) -> Reading:
    """AIDS counts by year, quarter or month."""
    table, name = _load(source)
    table = table.assign(**{key: 1 for key in ("period", "periods_per_year") if key not in table})
    strata = [key for key in by if key in table]
    table = table[["year", "period", "periods_per_year", "cases", *strata]].astype({"cases": float})
    return _reading(table.sort_values([*strata, "year", "period"]), name)


def read_targets(
    source: Source, *, place: str | None = None, unit: str | None = None, measure: str | None = None
) -> Reading:
    """Values to fit, with their bounds."""
    table, name = _load(source)
    return _reading(table.reindex(columns=["year", "measure", "group", "value", "lower", "upper"]), name)


def read_sites(source: Source, *, unit: str | None = None) -> Reading:
    """Sentinel surveillance by site and year."""
    table, name = _load(source)
    if "positive" not in table:
        table["positive"] = table["prevalence"] * table["n"]
    table = table.assign(group=table.get("group", "antenatal"), region=table.get("region", ""))
    table = table[["site", "year", "n", "positive", "group", "region"]].astype({"positive": float})
    return _reading(table, name)
