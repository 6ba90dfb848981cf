"""A clear error when a user's own module hides one of ours."""

from importlib.util import find_spec
from pathlib import Path


def refuse_shadowed_packages() -> None:
    """Raise if `abm`, `calibration` or `scenarios` would be imported from anywhere but beside `hivabm`."""
    home = Path(__file__).resolve().parents[1]
    for name in ("abm", "calibration", "scenarios"):
        try:
            spec = find_spec(name)
        except ValueError:  # already imported, and made without a spec
            continue
        if spec and spec.origin and Path(spec.origin).resolve() != home / name / "__init__.py":
            raise ImportError(
                f"{spec.origin} has the same name as hivabm's own package '{name}', and hides it. "
                f"Rename yours, to my_{name} say."
            )
