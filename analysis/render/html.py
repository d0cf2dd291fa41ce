"""One page that needs nothing beside it: styles are inline, and figures are embedded images."""

from base64 import b64encode
from collections.abc import Sequence
from importlib.resources import files

from jinja2 import Environment, StrictUndefined
from markupsafe import Markup

from analysis.document import Document
from analysis.plots.canvas import Chart
from analysis.wording import printable


def render(document: Document, charts: Sequence[Chart]) -> str:
    environment = Environment(
        autoescape=True,
        finalize=_printable,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    template = files("analysis.render").joinpath("report.html.jinja").read_text("utf-8")
    figures = [(chart, b64encode(chart.image("svg")).decode()) for chart in charts]
    return environment.from_string(template).render(document=document, figures=figures)


def _printable(value: object) -> object:
    return printable(value) if isinstance(value, str) and not isinstance(value, Markup) else value
