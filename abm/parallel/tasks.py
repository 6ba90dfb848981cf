"""Running a batch of tasks in order."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from numpy.typing import NDArray

from abm.progress import progress_bar

Task = TypeVar("Task")
Arrays = dict[str, NDArray[Any]]


@dataclass(frozen=True)
class Workers:
    """Where tasks run, and where finished ones are kept so that a broken run can resume."""

    jobs: int | None = None  # None: one per core
    scheduler: str | None = None
    progress: bool = True
    checkpoints: Path | None = None


def run_tasks(
    function: Callable[[Task], Arrays], tasks: Sequence[Task], workers: Workers, *, label: str
) -> Iterator[Arrays]:
    """`function(task)` for each task, in order. `label` names the batch, and is unique within a run."""
    import joblib

    pool = joblib.Parallel(n_jobs=workers.jobs or -1, return_as="generator")
    with progress_bar(label, len(tasks), show=workers.progress) as advance:
        for result in pool(joblib.delayed(function)(task) for task in tasks):
            advance(1)
            yield result
