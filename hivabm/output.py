"""What every command returns: tables, a record of the run, and a report made from those two alone."""

from __future__ import annotations

import json
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar

import pandas as pd

from abm.errors import require_choice
from hivabm.reports import html
from hivabm.reports.style import drawn
from hivabm.storage.files import read_csv, write_csv, write_file

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from hivabm.reports.page import Report

# A table too large to hold is given as a function that yields it in chunks.
TableSource = pd.DataFrame | Callable[[], Iterable[pd.DataFrame]]


class Output(ABC):
    """The result of a command.

    Attributes:
        record: The content of `run.json`: the settings, the seed, package versions and warnings.
        folder: Where it is saved, if it is.
    """

    command: ClassVar[str]

    def __init__(
        self, tables: Mapping[str, TableSource], record: dict[str, Any], folder: Path | None = None
    ) -> None:
        self._tables = dict(tables)
        self.record = record
        self.folder = folder

    def table(self, name: str) -> pd.DataFrame:
        """One of the tables, by the stem of its CSV file."""
        require_choice("table", name, self._tables)
        source = self._tables[name]
        if not isinstance(source, pd.DataFrame):
            source = self._tables[name] = pd.concat(source(), ignore_index=True)
        return source

    @property
    def findings(self) -> list[str]:
        """The sentences that open the report."""
        return list(self._report().findings)

    def plot(self, name: str | None = None) -> Figure:
        """One of the report's figures, by name; the first if none is named."""
        charts = self._report().charts
        name = name or next(iter(charts))
        require_choice("figure", name, charts)
        return drawn(charts[name], on_screen=True)

    def save(self, out: str | Path) -> Path:
        """The new run folder `out`, holding the tables, `run.json` and the report."""
        from hivabm.storage.folder import claim_empty

        folder = claim_empty(Path(out))
        self._write(folder)
        return folder

    def __repr__(self) -> str:
        return "\n".join([f"{type(self).__name__} (tables: {', '.join(self._tables)})", *self.findings])

    @abstractmethod
    def _report(self) -> Report:
        """The report, made from the tables and the record alone so that a saved run can rebuild it."""

    def _other_files(self) -> Mapping[str, str]:
        """Text files that belong in the run folder besides the tables, by file name."""
        return {}

    def _write(self, folder: Path) -> None:
        for name, source in self._tables.items():
            path = folder / f"{name}.csv"
            write_csv(path, [source] if isinstance(source, pd.DataFrame) else source())
            if not isinstance(source, pd.DataFrame):
                self._tables[name] = stored_table(path)
        for name, text in self._other_files().items():
            write_file(folder / name, text)
        self._write_report(folder)
        # Last, because a folder with this file counts as finished.
        write_file(folder / "run.json", json.dumps(self.record, indent=1, allow_nan=False) + "\n")
        self.folder = folder

    def _write_report(self, folder: Path) -> Path:
        report = self._report()
        images = {name: html.png(chart) for name, chart in report.charts.items()}
        (folder / "figures").mkdir(exist_ok=True)
        for name, image in images.items():
            write_file(folder / "figures" / f"{name}.png", image)
        write_file(folder / "report.html", html.page(report, self.record, images))
        return folder / "report.html"


def stored_table(path: Path) -> TableSource:
    """A table that is read from disk only when someone asks for it."""
    return partial(map, read_csv, [path.resolve()])
