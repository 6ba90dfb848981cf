"""The `hivabm` command: its subcommands, and how errors and warnings reach the terminal."""

import sys
import warnings
from importlib import import_module
from importlib.util import find_spec
from typing import Annotated

import typer

from abm.errors import InputError, RunError
from abm.version import __version__

# Each name is a module of this package with a function `command`.
_PANELS = {
    "Simulate": ["run", "scenarios", "explore"],
    "Study": ["break-even", "ladder", "sweep", "sensitivity"],
    "Fit and estimate": ["calibrate", "backcalc", "epi", "estimate", "incubation", "check-estimators"],
    "Published models": ["reproduce", "rao"],
    "Saved runs": ["report", "repeat"],
}

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
for _panel, _names in _PANELS.items():
    for _name in _names:
        _module = f"hivabm.cli.{_name.replace('-', '_')}"
        if find_spec(_module):
            app.command(_name, rich_help_panel=_panel)(import_module(_module).command)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"hivabm {__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """A microsimulation of HIV in India, beside its deterministic twin. Start with `hivabm run`."""


def main(arguments: list[str] | None = None) -> None:
    """Run the command line. Bad input exits 2, and a run that cannot finish exits 1."""
    with warnings.catch_warnings():
        warnings.showwarning = lambda message, *_, **__: print(f"Warning: {message}", file=sys.stderr)
        try:
            app(arguments, prog_name="hivabm")
        except (InputError, RunError) as error:
            print(f"Error: {error}", file=sys.stderr)
            sys.exit(2 if isinstance(error, InputError) else 1)
