"""Whether an unfinished folder belongs to the run that now asks for it."""

import json
import shutil
from collections.abc import Iterator
from typing import Any

from abm.errors import InputError
from hivabm.storage.claim import Claim
from hivabm.storage.files import write_file
from hivabm.storage.record import Record, changed_versions

_START = "start.json"
_ABSENT = object()


def stored_start(claim: Claim, start: Record) -> Record | None:
    """What the folder's unfinished run began with, if `start` continues it; None if there is none to keep.

    `start` has the keys command, seed (None if not given), versions and settings.
    """
    try:
        stored: Record = json.loads((claim.unfinished / _START).read_bytes())
        differences = _differences(stored, start)
    except (OSError, ValueError, KeyError, TypeError, AttributeError):
        differences = [f"its {_START} is missing or damaged"]
    if not differences:
        return stored
    if not claim.holds_work:
        return None
    more = f"; and {len(differences) - 4} more" if len(differences) > 4 else ""
    raise InputError(
        f"{claim.folder} holds an unfinished run that differs from this one: "
        f"{'; '.join(differences[:4])}{more}. To resume it, run it as before. "
        "To start afresh, choose a new --out or remove that folder."
    )


def store_start(claim: Claim, start: Record) -> None:
    """Note what a new run begins with."""
    shutil.rmtree(claim.checkpoints, ignore_errors=True)
    write_file(claim.unfinished / _START, json.dumps(start, indent=1) + "\n")


def _differences(stored: Record, start: Record) -> list[str]:
    if stored["command"] != start["command"]:
        return list(_changes("the command", stored["command"], start["command"]))
    seed = int(stored["seed"])
    return [
        *changed_versions(stored["versions"]),
        *_changes("seed", seed, seed if start["seed"] is None else start["seed"]),
        *_changes("", stored["settings"], start["settings"]),
    ]


def _changes(name: str, then: Any, now: Any) -> Iterator[str]:
    if isinstance(then, dict) and isinstance(now, dict):
        for key in then | now:
            yield from _changes(f"{name}.{key}" if name else key, then.get(key, _ABSENT), now.get(key, _ABSENT))
        # Order can matter: the first scenario is the comparator.
        if name and set(then) == set(now) and list(then) != list(now):
            yield f"the order of {name} was {_brief(list(then))} and is now {_brief(list(now))}"
    elif isinstance(then, list) and isinstance(now, list) and len(then) == len(now):
        for number, pair in enumerate(zip(then, now, strict=True)):
            yield from _changes(f"{name}[{number}]", *pair)
    elif then != now:
        yield f"{name} was {_brief(then)} and is now {_brief(now)}"


def _brief(value: Any) -> str:
    text = "absent" if value is _ABSENT else json.dumps(value, ensure_ascii=False)
    return text if len(text) <= 60 else f"{text[:57]}..."
