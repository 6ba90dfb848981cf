"""Files that are whole or absent, and CSV that is safe to open in a spreadsheet."""

import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

import pandas as pd

# A spreadsheet runs a cell that starts like this as a formula; an apostrophe in front keeps it text.
_FORMULA = r"'*[=+\-@\t\r]"


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A scratch path that takes the name `path` only once it is written in full."""
    scratch = path.with_name(f".{path.name}.{os.getpid()}.part")
    try:
        yield scratch
        scratch.replace(path)
    finally:
        scratch.unlink(missing_ok=True)


def write_file(path: Path, content: str | bytes) -> None:
    """Write the whole of `content`, or leave `path` as it was."""
    with replacing(path) as scratch:
        scratch.write_bytes(content.encode() if isinstance(content, str) else content)


def write_csv(path: Path, chunks: Iterable[pd.DataFrame]) -> None:
    """Write the chunks as one table, holding only one in memory at a time."""
    with replacing(path) as scratch, scratch.open("w", encoding="utf-8", newline="") as file:
        for number, chunk in enumerate(chunks):
            guarded = _replace_in_text(chunk, f"^({_FORMULA})", r"'\1")
            guarded.to_csv(file, index=False, header=number == 0, lineterminator="\n")


def read_csv(path: Path) -> pd.DataFrame:
    """A table exactly as `write_csv` was given it."""
    table = pd.read_csv(
        path, float_precision="round_trip", keep_default_na=False, na_values=[""], dtype={"scenario": str}
    )
    return _replace_in_text(table, f"^'({_FORMULA})", r"\1")


def _replace_in_text(table: pd.DataFrame, pattern: str, replacement: str) -> pd.DataFrame:
    text = table.select_dtypes(exclude=["number", "bool"]).columns
    return table.assign(**{name: table[name].replace(pattern, replacement, regex=True) for name in text})
