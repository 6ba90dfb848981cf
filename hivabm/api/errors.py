"""The errors and the warning that callers can catch."""

from abm.errors import InputError, ModelWarning, RunError

__all__ = ["InputError", "ModelWarning", "RunError"]
