"""The `ikata-hazard` command, built from the analyses' declarations."""

from __future__ import annotations

import argparse
import gc
import io
import os
import re
import signal
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .engine.installation import version
from .engine.messages import tr
from .engine.problems import InputError, Problem

if TYPE_CHECKING:
    from .formats.parameters import Parameter

_MOST_PROBLEMS = 500


class _Console:
    """Progress and problems on standard error."""

    def __init__(self) -> None:
        self._line, self._shown = "", set[Problem]()
        self._redraws = sys.stderr.isatty()

    def progress(self, fraction: float, stage: str) -> None:
        step = 1 if self._redraws else 25
        line = f"{stage}: {int(100 * fraction) // step * step} %" if fraction else stage
        if line != self._line and (self._redraws or not line.endswith(": 0 %")):
            print(
                f"\r\033[K{line}" if self._redraws else f"{line}\n",
                end="",
                file=sys.stderr,
                flush=True,
            )
            self._line = line

    def say(self, text: str, problems: Sequence[Problem] = ()) -> None:
        new = sorted((p for p in problems if p not in self._shown), key=lambda p: p.fatal)
        self._shown.update(new)
        lines = [f"{tr('error') if p.fatal else tr('warning')}: {p}" for p in new[-_MOST_PROBLEMS:]]
        if len(new) > _MOST_PROBLEMS:
            lines.append(tr("... and {count} more.", count=len(new) - _MOST_PROBLEMS))
        print("\r\033[K" * self._redraws, end="", file=sys.stderr, flush=True)
        for line in filter(None, (*lines, text)):
            print(line, file=sys.stderr)


def _help(parameter: Parameter) -> str:
    from .formats.parameters import Choice

    text = parameter.help
    if isinstance(parameter.parse, Choice):
        text += " " + tr("One of: {names}.", names=parameter.parse)
    if parameter.default:
        value = f"{parameter.default} {parameter.unit}".strip()
        text += " " + tr("Default: {value}.", value=value)
    return text.replace("%", "%%")


def build_parser() -> argparse.ArgumentParser:
    from .analyses.registry import ANALYSES
    from .formats.parameters import yes_or_no

    # No abbreviations: a flag added later would break the scripts that use them.
    parser = argparse.ArgumentParser(
        "ikata-hazard", description=tr("Seismic hazard maps and site curves."), allow_abbrev=False
    )
    parser.add_argument("--version", action="version", version=f"%(prog)s {version()}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for analysis in ANALYSES:
        command = commands.add_parser(
            analysis.name, help=analysis.title, description=analysis.help, allow_abbrev=False
        )
        command.set_defaults(analysis=analysis)
        for parameter in analysis.positional:
            details: dict[str, Any] = {"metavar": parameter.name.upper(), "help": _help(parameter)}
            if getattr(parameter.parse, "several", False):
                details["nargs"] = "+"
            command.add_argument(parameter.name, **details)
        for parameter in (*analysis.options, *analysis.overrides):
            details = {"required": parameter.required, "help": _help(parameter)}
            if parameter.parse is yes_or_no:
                details["action"] = argparse.BooleanOptionalAction
            command.add_argument("--" + parameter.name.replace("_", "-"), **details)
    return parser


def _with_negatives_attached(arguments: Sequence[str]) -> list[str]:
    """argparse would take the value in `--region -123,37,-121,39` for a flag."""
    result: list[str] = []
    for argument in arguments:
        if result and re.fullmatch(r"--[\w-]+", result[-1]) and re.match(r"-[\d.]", argument):
            result[-1] += f"={argument}"
        else:
            result.append(argument)
    return result


def _how_to_go_on(texts: dict[str, Any]) -> str:
    from .formats.finished_tiles import has_tiles

    is_kept = "resume" in texts and has_tiles(Path(texts.get("out") or ""))
    return (" " + tr("The finished tiles are kept. Add --resume to go on from them.")) * is_kept


def main(arguments: Sequence[str] | None = None) -> int:
    # Nothing here is large linear algebra, and idle BLAS threads spin. It must precede numpy.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    from .engine.progress import Cancelled, Progress

    given = _with_negatives_attached(sys.argv[1:] if arguments is None else arguments)
    texts = vars(build_parser().parse_args(given))
    console = _Console()
    progress = Progress(console.progress, console.say)
    signals = (signal.SIGINT, signal.SIGTERM)
    handlers = [signal.signal(number, lambda *_: progress.cancel()) for number in signals]
    try:
        outcome = texts["analysis"].execute(texts, progress)
    except InputError as error:
        console.say("", error.problems)
        return 2
    except Cancelled:
        console.say(tr("Cancelled. No result was written.") + _how_to_go_on(texts))
        return 130
    except (OSError, MemoryError) as error:
        problem = Problem(tr("Stopped, with no result written: {error}", error=error))
        console.say(_how_to_go_on(texts).strip(), [problem])
        return 1
    finally:
        for number, handler in zip(signals, handlers):
            signal.signal(number, handler)
    console.say("".join(outcome.audit), outcome.warnings)
    print(*outcome.findings, outcome.summary, sep="\n")
    return 0


def program() -> int:
    """`main` in a process of its own, where sweeping numba's objects would cost half a second."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a console may lack a name's characters
    gc.set_threshold(200_000)
    status = main()
    gc.freeze()
    return status


if __name__ == "__main__":
    sys.exit(program())
