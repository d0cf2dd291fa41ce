"""Every format says the same, and users' names stay text in each."""

import base64
import csv
import io
import shutil
import subprocess
import xml.etree.ElementTree as xml
from html.parser import HTMLParser

import pytest
from hypothesis import given
from hypothesis import strategies as st
from markdown_it import MarkdownIt
from rich.cells import cell_len

import analysis
from analysis.document import Chapter, Row, Table
from analysis.render import text
from analysis.wording import number, percent

NAME = "=<script>a_b & $x^$ *c* |[d]{e}%#~\\"


class Page(HTMLParser):
    def __init__(self, markup):
        super().__init__()
        self.tags, self.texts, self.links = set(), [], []
        self.feed(markup)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.links += [value for key, value in attributes if key in ("src", "href")]

    def handle_data(self, data):
        self.texts.append(data)


@pytest.fixture
def awkward(write):
    def outcome(cell):
        broken = (cell["method"], cell["instance"]) == ("pcbett", 3)
        return {"status": "failed", "message": f"{NAME}\n\x1b[2J"} if broken else write.usual(cell)

    write(name="[x] Prüfung 試験 -- 1.", instances=1, roomless=True)
    return analysis.load(write(outcome, name=NAME, instances=4, paper="scenario-1"))


def test_html_is_text_self_contained_and_opens_with_failures(awkward):
    page = Page(awkward.render("html"))
    assert "script" not in page.tags
    assert NAME in page.texts
    assert all(link.startswith(("#", "data:image/svg+xml;base64,")) for link in page.links)
    order = ["Failures", "Findings", "Figures", "Means", "Provenance"]
    last = {text: at for at, text in enumerate(page.texts)}
    assert sorted(order, key=last.get) == order
    for link in (link for link in page.links if link.startswith("data:")):
        picture = xml.fromstring(base64.b64decode(link.split(",")[1]))
        assert not any("script" in element.tag for element in picture.iter())
        assert "<script>a_b & $x^$" in "".join(picture.itertext())


def test_markdown_shows_names_as_written(awkward):
    page = Page(MarkdownIt().enable(["table", "strikethrough"]).render(awkward.render("md")))
    assert NAME in page.texts
    assert not page.tags & {"script", "a", "s", "code"}
    assert "200.0 ± 248.4" in page.texts


def test_csv_is_one_table_without_formulas(awkward):
    rows = list(csv.DictReader(io.StringIO(awkward.render("csv"))))
    assert not any(cell.startswith("=") for row in rows for cell in row.values())
    found = {(row["scenario"], row["method"], row["measure"]): row for row in rows}
    row = found[f"'{NAME}", "pcbett", "unmodified"]
    assert float(row["difference"]) == pytest.approx(7 / 6 - 10)
    assert (row["published"], row["left_out"], row["baseline"]) == ("0.0315", "1", "nominal")


def test_text_cannot_steer_the_terminal(awkward):
    shown = awkward.render("text")
    assert NAME in shown
    assert "\x1b" not in shown
    assert r"\x1b[2J" in shown


def test_latex_escapes_names(awkward):
    escaped = r"=\textless{}script\textgreater{}a\_b \& \$x\textasciicircum{}\$"
    assert escaped in awkward.render("latex")
    assert "<script>" not in awkward.render("latex")


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_latex_compiles(awkward, tmp_path):
    (tmp_path / "report.tex").write_text(awkward.render("latex"), "utf-8")
    command = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "report.tex"]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, check=False)
    assert run.returncode == 0, run.stdout[-2000:]
    assert b"Overfull" not in run.stdout


@pytest.mark.parametrize("format", ["text", "md", "latex"])
def test_a_partial_sweep_is_marked_on_top_and_on_each_table(write, format):
    folder = write(lambda cell: write.usual(cell) if cell["instance"] < 2 else None)
    shown = analysis.load(folder).render(format, width=200)
    assert shown.index("Work is left on 2 of 6 timetables") < shown.index("Findings")
    assert shown.count("(partial sweep)") == 7


@pytest.mark.parametrize("outcome", [None, {"status": "infeasible", "message": "too few seats"}])
@pytest.mark.parametrize("format", ["html", "text", "md", "latex"])
def test_a_sweep_without_timetables_says_so(write, outcome, format):
    shown = analysis.load(write(lambda cell: outcome)).render(format, width=200)
    assert "nothing to compare" in shown
    assert ("too few seats" if outcome else "Partial sweep") in shown
    assert "<img" not in shown


words = st.text("ab =", min_size=1, max_size=90).map(lambda name: f"x{name}")


@given(words, words, st.integers(1, 12), st.integers(40, 120))
def test_text_tables_fit_and_keep_every_number(group, label, columns, width):
    values = [f"{column},234 ± 56" for column in range(10, 10 + columns)]
    table = Table(
        "Title", ["Scenario", "Method", *"abcdefghijkl"[:columns]], [Row(group, label, values)]
    )
    shown = text.render([Chapter("", tables=[table])], width)
    assert max(map(cell_len, shown.splitlines())) <= width
    assert all(shown.count(value) == 1 for value in values)


def test_rounding_never_claims_none_or_all():
    assert [number(value, 2) for value in (0, 0.0031, 1234.567)] == ["0.00", "0.003", "1,234.57"]
    assert [percent(share) for share in (1, 0.9996, 0.042, 0)] == ["100%", "99.9%", "4.2%", "0%"]
