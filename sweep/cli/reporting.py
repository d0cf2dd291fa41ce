"""`sweep report`, and the summary that ends `sweep run`."""

import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Literal

from typer import Argument, Option, echo

from scenarios.errors import BadInput
from solver.words import counted
from sweep.cli.terminal import path, say
from sweep.upkeep import refresh

_CHOICE = "METHOD|KEY=VALUE"


class FigureFormat(StrEnum):
    SVG = "svg"
    PDF = "pdf"
    PNG = "png"


def report(
    out: Annotated[Path, Argument(metavar="[OUT]", parser=path, help="The results folder.")] = Path(
        "results"
    ),
    format: Annotated[
        Literal["html", "text", "md", "csv", "latex"],
        Option(help="html goes to OUT/report.html, the others to standard output."),
    ] = "html",
    baseline: Annotated[
        list[str] | None,
        Option(metavar=_CHOICE, help="What the rest is compared with. Default: nominal."),
    ] = None,
    only: Annotated[
        list[str] | None,
        Option(metavar=_CHOICE, help="Keep only this method, scenario or axis value."),
    ] = None,
    without: Annotated[
        list[str] | None,
        Option(metavar=_CHOICE, help="Leave out this method, scenario or axis value."),
    ] = None,
    figures: Annotated[
        Path | None,
        Option(metavar="DIR", parser=path, help="Also save each figure in this folder."),
    ] = None,
    figure_format: Annotated[
        list[FigureFormat] | None,
        Option(
            metavar="svg|pdf|png", help="Of the saved figures; repeat for several. Default: svg."
        ),
    ] = None,
) -> None:
    """Tables, tests and plots of a results folder, finished or not."""
    import analysis

    refresh(out)
    with _as_bad_input():
        loaded = analysis.load(out, baseline or (), only or (), without or ())
        if format == "html":
            print(loaded.overview(_width()), end="", flush=True)
            _replace(out / "report.html", loaded.render("html"))
            say(f"Wrote {out / 'report.html'}")
        elif format == "text":
            print(loaded.render("text", _width()), end="")
        else:
            # These are files in the making, so they are UTF-8 whatever the terminal is.
            echo(loaded.render(format).encode(), nl=False)
        if figures or figure_format:
            directory = figures or out / "figures"
            saved = loaded.save_figures(directory, figure_format or [FigureFormat.SVG])
            say(f"Wrote {counted(len(saved), 'figure file')} in {directory}")


def print_summary(out: Path, scenarios: list[str] | None = None) -> None:
    """Prints the paper's tables 2 and 3 for these scenarios, or for all in the folder."""
    from analysis.data.results import read_folder
    from analysis.summary import summary

    with _as_bad_input():
        print(summary(read_folder(out, scenarios), _width()), end="", flush=True)


@contextmanager
def _as_bad_input() -> Iterator[None]:
    from analysis import BadRequest

    try:
        yield
    except BadRequest as error:
        raise BadInput(str(error)) from error
    except BrokenPipeError:
        raise
    except OSError as error:
        target = error.filename2 or error.filename or "the report"
        raise BadInput(f"cannot write {target}: {error.strerror}") from error


def _replace(file: Path, text: str) -> None:
    """A full disk or Ctrl-C leaves the last report whole."""
    draft = file.with_name(f".{file.name}.part")
    try:
        draft.write_text(text, "utf-8")
        draft.replace(file)
    finally:
        draft.unlink(missing_ok=True)


def _width() -> int:
    """A file or a pipe gets the same text whatever the window's size."""
    return max(shutil.get_terminal_size().columns, 40) if sys.stdout.isatty() else 80
