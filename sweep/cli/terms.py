"""`sweep solve`, `check`, `repair` and `backtest`. They parse and print."""

from datetime import datetime
from pathlib import Path
from typing import Annotated, Any

import typer
from rich import box
from rich.console import Console
from rich.table import Column, Table
from rich.text import Text

from scenarios.consistency import idle_prices, unread_keys
from scenarios.errors import BadInput
from scenarios.term import Plan, Term, read_registrations, read_term, read_timetable
from scenarios.term.registrations import as_registered
from solver.settings import MOST_WEIGHT
from solver.words import counted
from sweep.cli.terminal import path, printable, say
from sweep.cli.waiting import waiting
from sweep.office.backtest import Backtest, backtest_term
from sweep.office.defaults import ASSUMPTIONS, term_settings
from sweep.office.mending import REPAIR_SECONDS, repair_timetable
from sweep.office.output.hindsight import backtest_statements, backtest_table
from sweep.office.output.listings import Listing, brief_changes_table, shown, summary_tables
from sweep.office.output.statements import statements
from sweep.office.output.understood import reading_lines, total_lines
from sweep.office.output.writing import check_destination, write_outputs
from sweep.office.review import Review, broken_rule
from sweep.office.workflow import check_term, check_timetable, solve_term
from sweep.planning.overrides import parse_overrides

MOST_ROWS = 30
RISKY = 0.1
MOST_SECONDS = 10**7

TermPath = Annotated[
    Path, typer.Argument(metavar="TERM", parser=path, help="A folder of CSV files, or a workbook.")
]
_TIMETABLE = typer.Argument(
    metavar="TIMETABLE", parser=path, help="A table of exam, date, start and any rooms."
)
Settings = Annotated[
    list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help="Set a scenario key.")
]
SearchSeconds = Annotated[
    float | None, typer.Option(help="Search time; by default 3 to 60, by the term's size.")
]
Workers = Annotated[int | None, typer.Option(help="Cores to use; all by default.")]
_OUT = typer.Option(metavar="DIR", parser=path, help="The folder for the timetable's files.")
_REGISTRATIONS = typer.Option(
    metavar="FILE", parser=path, help="The real registrations: student, exam."
)
Since = Annotated[
    str | None,
    typer.Option("--from", metavar="'DATE [TIME]'", help="All before this stays as it is."),
]


def solve(
    term_path: TermPath,
    out: Annotated[Path, _OUT],
    seconds: SearchSeconds = None,
    settings: Settings = None,
    workers: Workers = None,
    registered: Annotated[
        bool, typer.Option("--registered", help="The enrolments are final: plan for them alone.")
    ] = False,
) -> None:
    """Make a timetable for a term that holds when the registrations differ from the estimates."""
    overrides = _with_seconds(parse_overrides(settings or []), seconds)
    term = read_term(term_path)
    _say_notes(term)
    term = as_registered(term) if registered else term
    chosen = term_settings(term.instance, overrides, registered=registered)
    for key, note in unread_keys([chosen]).items():
        if key in overrides and key.partition(".")[2] not in ASSUMPTIONS:
            say(f"Note: {note}")
    for note in idle_prices(chosen, term.instance):
        say(f"Note: {note}")
    search = chosen.search
    check_destination(out, [term_path])
    budget = f"{search.seconds:g} s" if search.seconds else counted(search.iterations, "iteration")
    say(f"Searching for {budget}. Once after installing, compiling adds up to a minute.")
    with waiting() as interrupted:
        review = solve_term(term, overrides, workers)
    _finish(review, out, interrupted.is_set())
    can_rise = 0 < chosen.robustness.relevant().get("weight", 0) <= MOST_WEIGHT / 10
    if review.risk and review.risk.anywhere > RISKY and can_rise:
        say(
            "For less risk at more student cost, try "
            f"--set robustness.weight={10 * chosen.robustness.weight:.10g}."
        )


def check(
    term_path: TermPath,
    timetable: Annotated[Path | None, _TIMETABLE] = None,
    registrations: Annotated[Path | None, _REGISTRATIONS] = None,
    out: Annotated[Path | None, _OUT] = None,
    settings: Settings = None,
    since: Since = None,
) -> None:
    """Show how a term was read; or score and stress-test a timetable, and list what it breaks."""
    overrides = parse_overrides(settings or [])
    if timetable is None:
        if out or since:
            raise BadInput(
                f"{'--out' if out else '--from'}: has no use without a timetable; name one"
            )
        _check_alone(_read_term(term_path, registrations)[1], overrides)
        return
    term, plan = _read(term_path, timetable, registrations, out)
    _finish(check_timetable(term, plan, overrides, since), out)


def repair(
    term_path: TermPath,
    timetable: Annotated[Path, _TIMETABLE],
    out: Annotated[Path, _OUT],
    registrations: Annotated[Path | None, _REGISTRATIONS] = None,
    since: Since = None,
    seconds: Annotated[float, typer.Option(help="Time to spend on it, roughly.")] = REPAIR_SECONDS,
    settings: Settings = None,
) -> None:
    """Mend a published timetable with the least harm, or give it rooms."""
    overrides = parse_overrides(settings or [])
    _check_seconds(seconds)
    term, plan = _read(term_path, timetable, registrations, out)
    with waiting() as interrupted:
        review = repair_timetable(term, plan, overrides, seconds, since, now())
    _finish(review, out, interrupted.is_set())


def backtest(
    term_path: TermPath,
    share: Annotated[
        float | None, typer.Option(help="Hold out this share of the students, not the last term.")
    ] = None,
    seconds: SearchSeconds = None,
    settings: Settings = None,
    workers: Workers = None,
) -> None:
    """Plan the last earlier term from those before it, and show the forecast beside the outcome."""
    overrides = _with_seconds(parse_overrides(settings or []), seconds)
    say("Making two plans. Once after installing, compiling adds up to a minute.")
    test = backtest_term(term_path, overrides, workers, share)
    _say_notes(test)
    for line in backtest_statements(test):
        print(printable(line))
    _print_table(backtest_table(test))


def now() -> datetime:
    return datetime.now()


def _check_seconds(seconds: float) -> None:
    if not 0 < seconds <= MOST_SECONDS:
        raise BadInput(f"--seconds {seconds:g}: give a number above 0 and up to {MOST_SECONDS:,}")


def _with_seconds(overrides: dict[str, Any], seconds: float | None) -> dict[str, Any]:
    if seconds is None:
        return overrides
    _check_seconds(seconds)
    if twice := overrides.keys() & {"search.iterations", "search.seconds"}:
        raise BadInput(f"--seconds and --set {min(twice)} both limit the search: keep one")
    return overrides | {"search.seconds": seconds}


def _check_alone(term: Term, overrides: dict[str, Any]) -> None:
    print(*map(printable, [*reading_lines(term), "", *total_lines(term)]), sep="\n", flush=True)
    check_term(term, overrides)
    print("No quick proof shows it to be impossible; `sweep solve` looks for a timetable.")


def _read_term(term_path: Path, registrations: Path | None) -> tuple[Term, Term]:
    """As planned, and as it is now."""
    term = planned = read_term(term_path)
    _say_notes(term)
    if registrations:
        term = read_registrations(planned, registrations)
        _say_notes(term)
    return planned, term


def _read(
    term_path: Path, timetable: Path, registrations: Path | None, out: Path | None
) -> tuple[Term, Plan]:
    planned, term = _read_term(term_path, registrations)
    plan = read_timetable(term, timetable, planned)
    _say_notes(plan)
    if out:
        check_destination(out, filter(None, (term_path, timetable, registrations)))
    return term, plan


def _say_notes(source: Term | Plan | Backtest) -> None:
    for note in source.notes:
        say(f"Note: {note}")


def _finish(review: Review, out: Path | None, interrupted: bool = False) -> None:
    # The files come first, so that a closed pipe cannot cost the result of a long search.
    written = write_outputs(review, out) if out and not review.broken else []
    verdict, *rest = statements(review)
    for line in (verdict, *(f"- {broken_rule(each)}" for each in review.broken), *rest):
        print(printable(line))
    for table in summary_tables(review):
        _print_table(table, MOST_ROWS if table.title != "Load per day" and written else None)
    if review.changes and review.changes.listed:
        _print_table(brief_changes_table(review.changes), MOST_ROWS)
    if written:
        say(f"\nWritten to {out}: {', '.join(file.name for file in written)}")
    elif out:
        say(f"\nNothing is written to {out}, as the timetable breaks rules.")
    if review.broken:
        raise typer.Exit(1)
    if interrupted:
        say("The search was interrupted, so a better timetable is likely.")
        raise KeyboardInterrupt


def _print_table(table: Listing, most: int | None = None) -> None:
    columns = (
        Column(title, justify="right" if table.is_numeric(at) else "left", overflow="fold")
        for at, title in enumerate(table.header)
    )
    grid = Table(*columns, box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for row in table.rows[:most]:
        grid.add_row(*(Text(printable(shown(cell))) for cell in row))
    print(f"\n{table.title}")
    Console().print(grid)
    if left := len(table.rows) - grid.row_count:
        print(f"and {left:,} more")
