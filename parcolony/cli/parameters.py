"""The flags that set the search's parameters, derived from their declarations."""

import argparse
from pathlib import Path
from typing import Any

from parcolony.cli.one_file import OneFile
from parcolony.model.parameters import Parameter
from parcolony.model.settings import DEFAULT_PRESET, PARAMETERS, PRESETS, Settings


def add_parameter_options(parser: argparse.ArgumentParser) -> None:
    """Add --config and a flag for each parameter. None has a default, so that we can tell what the user gave."""
    search = parser.add_argument_group("search")
    classic = parser.add_argument_group("classic method", "A flag beats --config, which beats --preset.")
    for name, parameter in PARAMETERS.items():
        group = classic if parameter.classic_only else search
        group.add_argument(f"--{name.replace('_', '-')}", help=_help(name, parameter), **_syntax(parameter))
    search.add_argument(
        "--config", type=Path, action=OneFile, metavar="FILE.toml", help="read parameters from this file"
    )


def given_settings(args: argparse.Namespace) -> dict[str, Any]:
    """The flags that were given, as `make_settings` takes them."""
    return {name: value for name in (*PARAMETERS, "config") if (value := getattr(args, name, None)) is not None}


def _syntax(parameter: Parameter) -> dict[str, Any]:
    """Choices and ranges are left to `make_settings`, so that flags, files and keywords get the same message."""
    if parameter.kind is bool:
        return {"action": argparse.BooleanOptionalAction}
    return {"type": parameter.kind, "metavar": "|".join(parameter.choices) or ("N" if parameter.kind is int else "X")}


def _help(name: str, parameter: Parameter) -> str:
    default = getattr(Settings, name)
    if default is None or parameter.kind is bool:
        return parameter.help
    if name in PRESETS[DEFAULT_PRESET]:
        default = "the preset's" if parameter.classic_only else f"{default}, or the preset's"
    return f"{parameter.help} (default: {default})"
