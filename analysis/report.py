"""The analysis of one results folder. Each part is worked out when it is first asked for."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Literal

import polars as pl

from analysis.chapters.differences import about_intervals, about_tests, difference_tables
from analysis.chapters.failures import failures, partial
from analysis.chapters.findings import findings
from analysis.chapters.means import coverage, recovery_tables, summary_tables
from analysis.chapters.origin import provenance
from analysis.data.best_known import with_gaps
from analysis.data.grouping import Setting, group
from analysis.data.pooling import pooled
from analysis.data.results import BadRequest, Results, read_folder
from analysis.data.selection import Choice, choose, narrow
from analysis.document import Chapter, Document
from analysis.render import csv, latex, markdown, text
from analysis.statistics import frames
from analysis.statistics.inference import Inference, infer

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from analysis.plots.canvas import Chart

ReportFormat = Literal["html", "text", "md", "csv", "latex"]


@dataclass(frozen=True)
class Report:
    """Frames, figures and documents over the same means and tests. `load` makes one."""

    _results: Results
    _baseline: Sequence[Choice]
    _selection: Sequence[str]

    @cached_property
    def per_instance(self) -> pl.DataFrame:
        """A row for each timetable, solved or not, with its draws averaged."""
        return frames.per_instance(self._results)

    @cached_property
    def means(self) -> pl.DataFrame:
        """A row for each setting, method and measure, with its 95% interval."""
        return frames.means(self._results, self._settings, self._inference)

    @cached_property
    def comparisons(self) -> pl.DataFrame:
        """A row for each paired difference from the baseline, with its test."""
        return frames.comparisons(self._results, self._inference)

    @property
    def figures(self) -> dict[str, "Figure"]:
        """The Matplotlib figures that these results have data for, by name."""
        return {chart.name: chart.figure for chart in self._charts}

    def save_figures(self, directory: str | Path, formats: Sequence[str] = ("svg",)) -> list[Path]:
        """Writes `directory/NAME.FORMAT` for each figure, as "svg", "pdf" or "png"."""
        directory = os.path.expanduser(directory)
        Path(directory).mkdir(parents=True, exist_ok=True)
        files = []
        for chart in self._charts:
            for format in formats:
                files.append(Path(directory, f"{chart.name}.{format}"))
                files[-1].write_bytes(chart.image(format))
        return files

    def render(self, format: ReportFormat, width: int = 80) -> str:
        """The whole report. Only "html" has the figures, and only "text" needs a width."""
        match format:
            case "html":
                from analysis.render import html

                return html.render(self._document, self._charts)
            case "text":
                return text.render(self._document.sections, width)
            case "md":
                return markdown.render(self._document)
            case "csv":
                return csv.render(self.means, self.comparisons)
            case "latex":
                return latex.render(self._document)
        raise BadRequest(f"no format {format!r}; use html, text, md, csv or latex")

    def overview(self, width: int = 80) -> str:
        """Failures, findings and the main tables, as text."""
        return text.render([*self._document.opening, *self._document.body[:1]], width)

    @cached_property
    def _settings(self) -> list[Setting]:
        return group(self._results)

    @cached_property
    def _inference(self) -> Inference:
        return infer(self._settings, self._baseline)

    @cached_property
    def _charts(self) -> list["Chart"]:
        from analysis.plots import charts

        return charts(self._settings, self._inference.margins)

    @cached_property
    def _document(self) -> Document:
        settings, inference = self._settings, self._inference
        found = Chapter("Findings", [*self._selection, *findings(settings, inference)])
        means = [*coverage(settings), *about_intervals(settings)]
        body = (
            Chapter("Means", means, summary_tables(settings, inference.margins)),
            Chapter("Differences", about_tests(inference), difference_tables(settings, inference)),
            Chapter("Recovery", (), recovery_tables(settings, inference.margins)),
        )
        name = os.fsencode(self._results.folder.resolve().name).decode(errors="replace")
        return Document(
            f"Sweep report: {name}",
            opening=[*failures(settings), *partial(self._results), found],
            body=[section for section in body if section.tables],
            provenance=provenance(self._results),
        )


def load(
    folder: str | Path = "results",
    baseline: str | Sequence[str] = (),
    only: str | Sequence[str] = (),
    without: str | Sequence[str] = (),
    *,
    pool: str | Sequence[str] = (),
    best_known: str | Path | None = None,
) -> Report:
    """Reads a results folder, finished or not. Raises `BadRequest` if it cannot.

    The next three take methods ("pcbett") or values ("search.schedule=paper"). The default
    baseline is `nominal`, else the first method, else the first value of the first option.
    `pool` names axes whose values are repetitions, and `best_known` a CSV file of costs.
    """
    if str(folder).startswith("s3:"):
        raise BadRequest(f"{folder}: fetch it first, with sweep.merge([it], 'results')")
    results = read_folder(Path(os.path.expanduser(folder)))
    kept, dropped = choose(only, results), choose(without, results)
    results = narrow(results, kept, dropped)
    selection = [
        f"This report {verb} {', '.join(f'{each.key}={each.text}' for each in choices)}."
        for verb, choices in (("covers only", kept), ("leaves out", dropped))
        if choices
    ]
    if best_known is not None:
        results, sentence = with_gaps(results, Path(os.path.expanduser(best_known)))
        selection.append(sentence)
    results = pooled(results, [pool] if isinstance(pool, str) else pool)
    return Report(results, choose(baseline, results), selection)
