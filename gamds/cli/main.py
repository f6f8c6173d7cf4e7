"""The `gamds` entry point: picks the command, and turns errors into messages and exit statuses."""

import argparse
import sys
import warnings
from collections.abc import Sequence
from importlib import import_module
from typing import Any, NoReturn

from _userio.errors import InputError

COMMANDS = ("grid",)


class Parser(argparse.ArgumentParser):
    def __init__(self, **keywords: Any) -> None:
        # Abbreviated flags would break whenever a later release adds a flag that starts alike.
        super().__init__(formatter_class=argparse.RawDescriptionHelpFormatter, allow_abbrev=False, **keywords)

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}. See '{self.prog} --help'.")


def main(argv: Sequence[str] | None = None) -> int:
    parser = Parser(prog="gamds")
    commands = parser.add_subparsers(dest="command", required=True)
    for name in COMMANDS:
        module = import_module(f"gamds.cli.{name}")
        command = commands.add_parser(name, help=module.HELP, epilog="examples:\n" + module.EXAMPLES)
        module.configure(command)
        command.set_defaults(run=module.run)
    try:
        with warnings.catch_warnings():
            args = parser.parse_args(argv)
            return args.run(args) or 0
    except InputError as problem:
        print(f"gamds: error: {problem}", file=sys.stderr)
        return 2
