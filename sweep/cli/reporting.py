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
from sweep.store.locations import opened, place_of
from sweep.upkeep import refreshed

_CHOICE = "METHOD|KEY=VALUE"


class FigureFormat(StrEnum):
    SVG = "svg"
    PDF = "pdf"
    PNG = "png"


def report(
    out: Annotated[
        str, Argument(metavar="[OUT]", parser=place_of, help="The results folder.")
    ] = "results",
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
    pool: Annotated[
        list[str] | None,
        Option(metavar="KEY", help="Take this axis, such as seed, as repetitions."),
    ] = None,
    best_known: Annotated[
        Path | None,
        Option(metavar="CSV", parser=path, help="Show the gap to these costs: instance, cost."),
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

    with refreshed(out) as folder, _as_bad_input():
        choices = baseline or (), only or (), without or ()
        loaded = analysis.load(folder.path, *choices, pool=pool or (), best_known=best_known)
        if format == "html":
            print(loaded.overview(_width()), end="", flush=True)
            page = folder.path / "report.html"
            _replace(page, loaded.render("html"))
            folder.publish([page])
            say(f"Wrote {folder.shown(page)}")
        elif format == "text":
            print(loaded.render("text", _width()), end="")
        else:
            # These are files in the making, so they are UTF-8 whatever the terminal is.
            echo(loaded.render(format).encode(), nl=False)
        if figures or figure_format:
            directory = figures or folder.path / "figures"
            saved = loaded.save_figures(directory, figure_format or [FigureFormat.SVG])
            folder.publish(saved)
            say(f"Wrote {counted(len(saved), 'figure file')} in {folder.shown(directory)}")


def print_summary(out: str, scenarios: list[str] | None = None) -> None:
    """Prints the paper's tables 2 and 3 for these scenarios, or for all in the folder."""
    from analysis.data.results import read_folder
    from analysis.summary import summary

    with opened(out, work=False) as folder, _as_bad_input():
        print(summary(read_folder(folder.path, scenarios), _width()), end="", flush=True)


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
