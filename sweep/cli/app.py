"""The list of commands, and those for sweeps: `run`, `init`, `status`, `prune` and others."""

import shlex
import sys
import time
from contextlib import redirect_stdout
from importlib import metadata
from pathlib import Path
from typing import Annotated

import typer

import sweep
from solver.words import counted
from sweep.cli import terminal, terms
from sweep.cli.reporting import print_summary, report
from sweep.cli.terminal import path, say
from sweep.planning.overrides import parse_overrides
from sweep.starter import write_example, write_studies
from sweep.store.locations import place_of

app = typer.Typer(
    help="Parameter sweeps and solving for robust exam timetabling.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)

ResultsPath = Annotated[
    str, typer.Argument(metavar="OUT", parser=place_of, help="The results folder.")
]
_OUT = typer.Option(metavar="DIR", parser=place_of, help="The results folder, or s3://BUCKET/PATH.")
DryRun = Annotated[bool, typer.Option("--dry-run", help="Say what would be done, and stop.")]


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"sweep {metadata.version('sweep')}")
        raise typer.Exit


@app.callback()
def _options(
    _: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    pass


@app.command()
def run(
    files: Annotated[list[str], typer.Argument(metavar="FILE", help="Scenario files or globs.")],
    out: Annotated[str, _OUT] = "results",
    settings: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="KEY=VALUE", help="Set a key; a list or range is an axis."),
    ] = None,
    workers: Annotated[
        int | None, typer.Option(help="Cores to use; all by default. 0 runs without Ray.")
    ] = None,
    address: Annotated[
        str | None,
        typer.Option(help="slurm, inside a job; or a running Ray cluster: HOST:PORT, or auto."),
    ] = None,
    dry_run: DryRun = False,
) -> None:
    """Run or resume a sweep, then print its summary."""
    overrides = parse_overrides(settings or [])
    if dry_run:
        print(*terminal.backlog_lines(sweep.preview(files, out, overrides=overrides)), sep="\n")
        return
    started = time.monotonic()
    try:
        # A cluster's Ray prints its messages to standard output, which is for results.
        with redirect_stdout(sys.stderr), terminal.progress() as show:
            result = sweep.run(
                files,
                out,
                overrides=overrides,
                workers=workers,
                address=address,
                on_progress=show,
                command=shlex.join(["sweep", *sys.argv[1:]]),
            )
    except KeyboardInterrupt:
        say(f"Interrupted. Finished work is kept in {out}: run the same command to resume.")
        raise typer.Exit(130) from None
    if pieces := result.computed.total():
        took = terminal.duration(time.monotonic() - started)
        say(
            f"Computed {counted(pieces, 'piece')} of work in {took} "
            f"({result.solver_seconds:.1f} s of solver time). The tables are in {out}."
        )
    else:
        say(f"Nothing to compute: all of it is already in {out}.")
    print_summary(out, [status.scenario for status in result.scenarios])
    for line in terminal.problem_lines(result.scenarios):
        say(line)
    if any(status.cells["failed"] for status in result.scenarios):
        say("The same command tries the failed work again.")
    raise typer.Exit(0 if result.ok else 1)


@app.command()
def init(
    directory: Annotated[
        Path, typer.Argument(metavar="DIR", parser=path, help="Where to write.")
    ] = Path(),
) -> None:
    """Write the bundled scenarios, studies and an example term. No file is overwritten."""
    for file, is_bundled in sweep.write_bundled(directory).items():
        if not is_bundled:
            say(f"{file}: kept, as it differs from the bundled file")
    write_example(directory)
    write_studies(directory)
    print(f"The scenarios, studies and an example term are in {directory.absolute()}. Next:")
    print(f"  sweep run {directory / 'scenarios' / '*.toml'}")


@app.command()
def status(out: ResultsPath = "results") -> None:
    """Show done, pending and failed work, during a run or after it."""
    folder = sweep.status(out)
    print(*terminal.status_lines(folder.scenarios), sep="\n")
    for line in terminal.problem_lines(folder.scenarios):
        print(line)
    if folder.running:
        print("A sweep is running in this folder.")
    elif any(status.cells["pending"] or status.cells["failed"] for status in folder.scenarios):
        print("No sweep is running: repeat the `sweep run` command to go on.")
    if folder.unused and not folder.running:
        print(
            f"No grid uses {counted(folder.unused, 'piece')} of work kept here: see `sweep prune`."
        )


@app.command()
def prune(
    out: ResultsPath = "results",
    forget: Annotated[
        list[str] | None,
        typer.Option(metavar="SCENARIO", help="Also delete this scenario and its tables."),
    ] = None,
    dry_run: DryRun = False,
) -> None:
    """Delete the work that no scenario's latest grid uses."""
    pruned = sweep.prune(out, forget=forget or [], dry_run=dry_run)
    tables = f", and the tables of {', '.join(forget)}" if forget else ""
    verb = "Would delete" if dry_run else "Deleted"
    print(f"{verb} {counted(pruned.pieces, 'piece')} of work ({pruned.size / 1e6:.1f} MB){tables}.")


@app.command()
def export(
    out: ResultsPath,
    directory: Annotated[Path, typer.Argument(metavar="DIR", parser=path, help="Where to write.")],
) -> None:
    """Write instances, timetables and drawn head counts for other solvers."""
    written = sweep.export(out, directory)
    say(f"Wrote {counted(len(written), 'file')} in {directory}; each index.csv lists them.")


@app.command()
def merge(
    folders: Annotated[list[str], typer.Argument(metavar="FOLDER", help="Results folders.")],
    out: Annotated[str, _OUT],
    keep_first: Annotated[
        bool,
        typer.Option("--keep-first", help="Of two results for the same work, keep the first."),
    ] = False,
) -> None:
    """Join results folders into one. Nothing is computed, and they stay as they are."""
    merged = sweep.merge(folders, out, keep_first=keep_first)
    print(*terminal.status_lines(merged.scenarios), sep="\n")
    say(f"Added {counted(merged.pieces, 'piece')} of work. The tables are in {out}.")


for command in (report, terms.solve, terms.check, terms.repair, terms.backtest):
    app.command()(command)
