"""Opening a saved run."""

import json
from importlib import import_module
from pathlib import Path

from hivabm.output import Output, stored_table


def load(folder: str | Path) -> Output:
    """The result saved in a run folder, as the command that made it returned it."""
    folder = Path(folder)
    record = json.loads((folder / "run.json").read_text(encoding="utf-8"))
    import_module(f"hivabm.api.{record['command'].replace('-', '_')}")
    kind = next(kind for kind in Output.__subclasses__() if kind.command == record["command"])
    return kind({name: stored_table(folder / f"{name}.csv") for name in record["tables"]}, record, folder)


def report(folder: str | Path) -> Path:
    """The path of `report.html`, rebuilt from the tables in a run folder."""
    return load(folder)._write_report(Path(folder))
