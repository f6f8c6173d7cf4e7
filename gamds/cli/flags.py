"""Command-line flags from the declared options, and back."""

import argparse
from dataclasses import fields
from typing import Any, TypeVar

from gamds._declare import Declared, switch

Options = TypeVar("Options", bound=Declared)


def _with_flags(options: type[Declared]) -> list[str]:
    return [name for name in options.declarations() if options.flag(name).startswith("--")]


def add_options(
    parser: argparse.ArgumentParser, options: type[Declared], title: str = "options", only: Any = None
) -> None:
    """Values stay text here: the options object parses them, as it does for YAML and Python."""
    groups: dict[str, Any] = {}
    defaults = {each.name: each.default for each in fields(options)}
    for name in _with_flags(options):
        if only is not None and name not in only:
            continue
        declared, default = options.declarations()[name], defaults[name]
        heading = f"--method {declared.methods[0]}" if declared.methods and len(declared.methods) == 1 else title
        group = groups.get(heading) or groups.setdefault(heading, parser.add_argument_group(heading))
        help_text = declared.help.replace("%", "%%") + (f" (default: {default})" if default else "")
        shape: Any = {"action": "store_true"} if declared.parse is switch else {"metavar": declared.metavar or "NAME"}
        group.add_argument(options.flag(name), dest=name, default=None, help=help_text, **shape)


def options_from(args: argparse.Namespace, options: type[Options]) -> Options:
    return options.from_mapping({name: getattr(args, name, None) for name in _with_flags(options)})


def as_arguments(options: Declared) -> list[str]:
    """The flags that give these options again."""
    arguments = []
    for name, value in options.given().items():
        flag = options.flag(name)
        if isinstance(value, tuple):
            value = ("x" if name == "mesh" else ",").join(map(str, value))
        arguments += (
            [flag] if value is True else [f"{flag}={value}"] if str(value).startswith("-") else [flag, str(value)]
        )
    return arguments
