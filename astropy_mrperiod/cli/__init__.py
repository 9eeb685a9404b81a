"""The ``mrperiod`` command."""

import os
import sys
import traceback
import warnings
from collections.abc import Sequence
from typing import Any

from .arguments import build_parser

__all__ = ["main"]


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit status."""
    arguments = build_parser().parse_args(argv)
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        from . import commands  # only now, so that --help need not wait for astropy

        with warnings.catch_warnings():
            warnings.showwarning = _show_warning
            getattr(commands, arguments.command)(arguments)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except Exception as error:
        if arguments.traceback:
            traceback.print_exc()
        _say("error", _explained(error))
        return 1
    except KeyboardInterrupt:
        again = ""
        if arguments.command == "survey":
            less = ", without --overwrite," if arguments.overwrite else ""
            again = f" Run the same command{less} to finish the rest."
        print(f"mrperiod: interrupted.{again}", file=sys.stderr)
        return 130
    return 0


def _explained(error: Exception) -> str:
    """Return the message of an error that the user can mend, or else own up to a fault."""
    if isinstance(error, MemoryError):
        return f"out of memory. {error}"
    if isinstance(error, ValueError | OSError | ImportError):
        return str(error)
    return (
        f"unexpected {type(error).__name__}: {error}. This is a fault of the package, not of your "
        "input. Run the same command with --traceback, and report what that prints."
    )


def _show_warning(message: Any, *_: Any, **__: Any) -> None:
    _say("warning", message)


def _say(kind: str, message: object) -> None:
    line = "".join(x if x.isprintable() else " " for x in " ".join(str(message).split()))
    print(f"mrperiod: {kind}: {line}", file=sys.stderr)
