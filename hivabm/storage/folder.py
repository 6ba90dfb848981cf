"""A run, from claiming its folder to writing its results."""

from __future__ import annotations

import platform
import secrets
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from importlib import metadata
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from abm.errors import InputError, ModelWarning
from abm.parallel import Workers
from abm.version import FORMAT_VERSION, __version__

if TYPE_CHECKING:
    from hivabm.output import Output, TableSource

Result = TypeVar("Result", bound="Output")


@dataclass(frozen=True)
class Run:
    """A run whose input has been checked and whose folder, if it has one, is ready."""

    command: str
    settings: Mapping[str, Any]
    seed: int
    stochastic: bool
    folder: Path | None
    workers: Workers

    def finish(
        self,
        kind: type[Result],
        tables: Mapping[str, TableSource],
        *,
        cautions: Sequence[str] = (),
        **details: Any,
    ) -> Result:
        """The result, saved if the run has a folder. `details` go into `run.json` as they are."""
        for caution in cautions:
            warnings.warn(caution, ModelWarning, stacklevel=3)
        record = {
            "format_version": FORMAT_VERSION,
            "command": self.command,
            "created": datetime.now(UTC).isoformat(timespec="seconds"),
            "seed": self.seed if self.stochastic else None,
            "versions": _versions(),
            "tables": list(tables),
            "warnings": list(cautions),
            **details,
            **self.settings,
        }
        result = kind(tables, record)
        if self.folder is not None:
            result._write(self.folder)
        return result


def begin(
    command: str,
    settings: Mapping[str, Any],
    *,
    out: str | Path | None,
    stochastic: bool = False,
    seed: int | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: bool = True,
) -> Run:
    """A run that is ready to compute. Call it after checking the input and before any slow work.

    `settings` holds, as JSON values, everything but the seed that decides the results.
    """
    folder = None if out is None else claim_empty(Path(out))
    seed = secrets.randbelow(2**31) if seed is None else seed
    return Run(command, settings, seed, stochastic, folder, Workers(jobs, scheduler, progress))


def claim_empty(folder: Path) -> Path:
    """The folder, created if need be, once it is known to be empty."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"Cannot write to {folder}: {error.strerror}. Choose another --out.") from error
    if any(folder.iterdir()):
        raise InputError(f"{folder} is not empty. Choose a new --out, or remove that folder first.")
    return folder


def _versions() -> dict[str, str]:
    libraries = {name: metadata.version(name) for name in ("numpy", "scipy", "pandas", "numba")}
    return {"hivabm": __version__, "python": platform.python_version(), **libraries}
