"""The summary that ends a run: means only, so that it needs neither SciPy nor Matplotlib."""

from analysis.document import Section
from analysis.folder import Results
from analysis.formats.text import render
from analysis.grouping import group
from analysis.problems import partial
from analysis.tables import coverage, summary_tables


def summary(results: Results, width: int = 80) -> str:
    """The paper's tables 2 and 3 as plain text, at most `width` columns wide."""
    settings = group(results)
    tables = summary_tables(settings, margins={})
    closing = " ".join(coverage(settings)) if tables else "There is no timetable to summarise."
    sections = [*partial(results), Section("", tables=tables), Section("", [closing])]
    return render(sections, width)
