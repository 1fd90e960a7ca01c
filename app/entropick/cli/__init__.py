"""The `entropick` command. A command's module loads only when it runs, so `--help` is instant."""

import sys
from collections.abc import Sequence
from importlib import import_module

from entropick._errors import InputError
from entropick.cli._parser import build_parser


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command and return its exit code."""
    flags = build_parser().parse_args(argv)
    try:
        return import_module(f"{__name__}._{flags.command}").run(flags)
    except InputError as error:
        print(f"entropick: error: {error}", file=sys.stderr)
        return 2
