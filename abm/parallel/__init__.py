"""Independent tasks, run here or on a cluster, with results that do not depend on where they ran."""

from abm.parallel.tasks import Arrays, Workers, run_tasks

__all__ = ["Arrays", "Workers", "run_tasks"]
