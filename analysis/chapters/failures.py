"""What a reader must know before the numbers: work that failed, and work not yet done."""

from collections.abc import Sequence

import polars as pl

from analysis.data.grouping import Setting, searches
from analysis.data.results import Results
from analysis.document import Chapter
from analysis.wording import counted, listed

_MOST_LINES = 12
_MOST_REASONS = 3
_LONGEST_REASON = 400


def partial(results: Results) -> list[Chapter]:
    """A section if the sweep has work left."""
    if not results.partial:
        return []
    pending = sum(scenario.pending for scenario in results.scenarios)
    cells = sum(scenario.cells for scenario in results.scenarios)
    where = listed(scenario.name for scenario in results.scenarios if scenario.pending)
    sentence = (
        f"Work is left on {pending:,} of {counted(cells, 'timetable')}, in {where}. "
        "The numbers will change; run the same sweep again to finish it."
    )
    return [Chapter("Partial sweep", [sentence], warning=True)]


def failures(settings: Sequence[Setting]) -> list[Chapter]:
    """A section if a task raised or an instance got no timetable."""
    lines = [
        f"{setting.label}, {variant.label}: {status} on {rows.height:,} of "
        f"{counted(variant.attempts.height, 'instance')}. {_reasons(rows)}"
        for status in ("failed", "infeasible")
        for setting in searches(settings)
        for variant in setting.variants
        if (rows := variant.attempts.filter(status=status)).height
    ]
    if len(lines) > _MOST_LINES:
        more = len(lines) - _MOST_LINES
        lines[_MOST_LINES:] = [f"And {more:,} more: see the `message` column of `timetables`."]
    if lines and any(setting.instances and setting.left_out for setting in settings):
        lines.append(
            "An instance that one method did not solve is left out of every method's means. "
            "To compare the others on it, add --without METHOD."
        )
    return [Chapter("Failures", lines, warning=True)] if lines else []


def _reasons(rows: pl.DataFrame) -> str:
    reasons = rows.group_by("message", maintain_order=True).agg("name").rows()
    shown = [
        f"{listed(names, most=3)}: {_shortened(message or 'no reason recorded')}."
        for message, names in reasons[:_MOST_REASONS]
    ]
    if others := sum(len(names) for _, names in reasons[_MOST_REASONS:]):
        shown.append(f"And {others:,} more.")
    return " ".join(shown)


def _shortened(message: str) -> str:
    """Keeps both ends: a traceback names its error last."""
    message, half = message.strip().rstrip("."), _LONGEST_REASON // 2
    return message if len(message) <= 2 * half else f"{message[:half]} ... {message[-half:]}"
