"""Markdown with pipe tables, as GitHub and Pandoc read it."""

import re
from collections.abc import Iterator, Sequence

from analysis.document import Document, Table
from analysis.wording import printable

_ENTITIES = {"&": "&amp;", "<": "&lt;", ">": "&gt;"}


def render(document: Document) -> str:
    blocks = [f"# {_escape(document.title)}"]
    for section in document.sections:
        blocks.append(f"## {_escape(section.title)}")
        blocks.append("\n".join(f"- {_sentence(sentence)}" for sentence in section.sentences))
        blocks += (block for table in section.tables for block in _table(table))
    return "\n\n".join(filter(None, blocks)) + "\n"


def _escape(text: str) -> str:
    text = re.sub(r"[\\`*_\[\]|~$#]", r"\\\g<0>", printable(text))
    return re.sub("[&<>]", lambda match: _ENTITIES[match[0]], text)


def _sentence(text: str) -> str:
    """A name at its start must not open a list of its own."""
    return re.sub(r"^\s*(\d*)([-+.)])", r"\1\\\2", _escape(text))


def _table(table: Table) -> Iterator[str]:
    yield f"### {_escape(table.title)}"
    rule = "| --- | --- |" + " ---: |" * (len(table.headings) - 2)
    rows = (_line([row.group, row.label, *row.values], row.quoted) for row in table.rows)
    yield "\n".join([_line(table.headings), rule, *rows])
    yield _escape(" ".join(table.notes))


def _line(cells: Sequence[str], quoted: bool = False) -> str:
    first, *rest = map(_escape, cells)
    rest = [f"*{cell}*" if quoted and cell else cell for cell in rest]
    return f"| {' | '.join([first, *rest])} |"
