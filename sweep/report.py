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

_CHOICE = "METHOD|KEY=VALUE"


class FigureFormat(StrEnum):
    SVG = "svg"
    PDF = "pdf"
    PNG = "png"


def report(
    out: Annotated[Path, Argument(help="The results folder.")] = Path("results"),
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
        Path | None, Option(metavar="DIR", help="Also save each figure in this folder.")
    ] = None,
    figure_format: Annotated[
        list[FigureFormat] | None,
        Option(help="Of the saved figures; repeat for several. Default: svg."),
    ] = None,
) -> None:
    """Tables, tests and plots of a results folder, finished or not."""
    import analysis

    with _as_bad_input():
        loaded = analysis.load(out, baseline or (), only or (), without or ())
        if format == "html":
            _print(loaded.overview(_width()))
            _replace(out / "report.html", loaded.render("html"))
            echo(f"Wrote {out / 'report.html'}", err=True)
        elif format == "text":
            _print(loaded.render("text", _width()))
        else:
            # These are files in the making, so they are UTF-8 whatever the terminal is.
            echo(loaded.render(format).encode(), nl=False)
        if figures or figure_format:
            directory = figures or out / "figures"
            saved = loaded.save_figures(directory, figure_format or [FigureFormat.SVG])
            echo(f"Wrote {len(saved)} figure files in {directory}", err=True)


def print_summary(out: Path, scenarios: list[str] | None = None) -> None:
    """Prints the paper's tables 2 and 3 for these scenarios, or for all in the folder."""
    from analysis.folder import read_folder
    from analysis.summary import summary

    with _as_bad_input():
        _print(summary(read_folder(out, scenarios), _width()))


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


def _print(text: str) -> None:
    encoding = sys.stdout.encoding or "utf-8"
    print(text.encode(encoding, "backslashreplace").decode(encoding), end="", flush=True)
