"""The summary that ends a run: means only, so that it needs neither SciPy nor Matplotlib."""

from analysis.chapters.failures import partial
from analysis.chapters.means import coverage, summary_tables
from analysis.data.grouping import group
from analysis.data.results import Results
from analysis.document import Chapter
from analysis.render.text import render


def summary(results: Results, width: int = 80) -> str:
    """The paper's tables 2 and 3 as plain text, at most `width` columns wide."""
    settings = group(results)
    tables = summary_tables(settings, margins={})
    closing = " ".join(coverage(settings)) if tables else "There is no timetable to summarise."
    sections = [*partial(results), Chapter("", tables=tables), Chapter("", [closing])]
    return render(sections, width)
