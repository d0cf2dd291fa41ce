"""The timetable as one printable page that needs no other file."""

from itertools import groupby

from sweep.office.output.listings import brief_changes_table, shown, summary_tables, timetable_table
from sweep.office.output.statements import statements
from sweep.office.review import Review


def as_page(review: Review) -> bytes:
    import jinja2

    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("sweep.office.output", "."),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["shown"] = shown
    changes = review.changes
    page = environment.get_template("page.html").render(
        days=[
            (day, list(rows))
            for day, rows in groupby(timetable_table(review).rows, key=lambda row: row[1])
        ],
        changed={change.exam: change.kind for change in changes.listed} if changes else {},
        changes=brief_changes_table(changes) if changes and changes.listed else None,
        registered=review.term.registered,
        statements=statements(review),
        tables=summary_tables(review),
    )
    return page.encode()
