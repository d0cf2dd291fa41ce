"""A whole LaTeX document, each table of which can be pasted into a paper."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from itertools import groupby

from analysis.document import Chapter, Document, Row, Table
from analysis.wording import MISSING, printable

_PREAMBLE = r"""\documentclass{article}
\usepackage[T1]{fontenc}
\usepackage{lmodern}
\usepackage[a4paper,margin=2cm]{geometry}
\usepackage{booktabs,graphicx}
\begin{document}
\raggedright"""

_ROWS_A_PAGE = 44

_SPECIAL = {
    **{char: rf"\{char}" for char in "&%$#_{}"},
    # Bare, these would be read as the options of \\ or \item, or join into dashes and quotes.
    **{char: f"{{{char}}}" for char in "[]*"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "`": r"\textasciigrave{}",
    '"': r"\textquotedbl{}",
    "±": r"$\pm$",
    "×": r"$\times$",
}
# The letters beyond ASCII that pdfLaTeX sets in T1 without further packages.
_LETTERS = re.compile("[À-ÖØ-öø-ĥĨ-ķĹ-ľŁ-ňŊ-ťŨ-ž–—’]")


def render(document: Document) -> str:
    lines = [_PREAMBLE, rf"{{\LARGE {_escape(document.title)}\par}}"]
    lines += (line for section in document.sections for line in _section(section))
    return "\n".join([*lines, r"\end{document}", ""])


def _escape(text: str) -> str:
    escaped = "".join(map(_character, unicodedata.normalize("NFC", printable(text))))
    return re.sub(r"([-,'])(?=\1)", r"\1{}", escaped)


def _character(char: str) -> str:
    if char in _SPECIAL:
        return _SPECIAL[char]
    return char if char.isascii() or _LETTERS.match(char) else f"(U+{ord(char):04X})"


def _section(section: Chapter) -> Iterator[str]:
    yield f"\n\\section*{{{_escape(section.title)}}}"
    if section.sentences:
        yield r"\begin{itemize}"
        yield from (rf"\item {_escape(sentence)}" for sentence in section.sentences)
        yield r"\end{itemize}"
    for table in section.tables:
        for start in range(0, len(table.rows), _ROWS_A_PAGE):
            yield from _table(table, start)
            if start + _ROWS_A_PAGE < len(table.rows):
                yield r"\clearpage"
    if section.tables:
        yield r"\clearpage"


def _table(table: Table, start: int) -> Iterator[str]:
    title = table.title + (", continued" if start else "")
    yield "\n\\begin{table}[!htbp]\n\\centering\\small"
    yield rf"\caption{{{_escape(' '.join([f'{title}.', *table.notes]))}}}\smallskip"
    yield r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%"
    yield rf"\begin{{tabular}}{{ll{'r' * (len(table.headings) - 2)}}}"
    yield r"\toprule"
    yield _line([_escape(heading) for heading in table.headings])
    for _, rows in groupby(table.rows[start : start + _ROWS_A_PAGE], key=lambda row: row.group):
        yield r"\midrule"
        yield from (_row(row, first=not at) for at, row in enumerate(rows))
    yield "\\bottomrule\n\\end{tabular}}\n\\end{table}"


def _row(row: Row, first: bool) -> str:
    cells = [_escape(row.label), *map(_value, row.values)]
    if row.quoted:
        cells = [rf"\textit{{{cell}}}" for cell in cells]
    # Braces keep a name from being read as an argument of the rule above it.
    return _line([f"{{{_escape(row.group)}}}" if first else "", *cells])


def _value(text: str) -> str:
    return "--" if text == MISSING else _escape(text).replace("-", "$-$")


def _line(cells: Sequence[str]) -> str:
    return " & ".join(cells) + r" \\"
