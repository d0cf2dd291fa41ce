"""The students' page and the office's. Each is one file, and may load nothing."""

import hashlib
from base64 import b64encode
from importlib.resources import files
from itertools import groupby
from typing import Any

from sweep.office.output.events import END, Notice, opening
from sweep.office.output.listings import brief_changes_table, forecast_table, shown, summary_tables
from sweep.office.output.room_use import by_day, by_room, uses
from sweep.office.output.statements import statements
from sweep.office.review import Review

_FOLDER = "templates"


def students_page(review: Review, told: list[Notice], events: list[str], calendar: str) -> bytes:
    script = (files("sweep.office.output") / _FOLDER / "students.js").read_text("utf-8")
    rows = groupby(zip(told, events, strict=True), key=lambda row: row[0].start.date())
    return _rendered(
        "students.html",
        review,
        days=[(day, list(own)) for day, own in rows],
        has_titles=any(notice.title for notice in told),
        calendar=calendar,
        opening=opening(calendar),
        closing=END,
        script=script,
        checksum=b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )


def office_page(review: Review) -> bytes:
    changes, used = review.changes, uses(review)
    tables = [brief_changes_table(changes)] if changes and changes.listed else []
    return _rendered(
        "office.html",
        review,
        statements=statements(review),
        tables=[*tables, *summary_tables(review)],
        forecast=forecast_table(review) if review.term.instance.attendance else None,
        days=by_day(review, used),
        rooms=by_room(review, used),
        registered=review.term.registered,
    )


def _rendered(template: str, review: Review, **values: Any) -> bytes:
    import jinja2

    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("sweep.office.output", _FOLDER),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["shown"] = shown
    environment.filters["clock"] = lambda moment: f"{moment:%H:%M}" if moment else ""
    environment.filters["day"] = lambda day: f"{day:%A} {day.day} {day:%B %Y}"
    name = review.term.conventions.name
    return environment.get_template(template).render(name=name, **values).encode()
