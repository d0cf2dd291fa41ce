"""Plain text that fits a given width. A number is never wrapped or cut, and nothing is markup."""

import textwrap
from collections.abc import Iterator, Sequence
from itertools import groupby

from rich.cells import cell_len

from analysis.document import Chapter, Row, Table
from analysis.wording import printable

_GAP = "  "


def render(sections: Sequence[Chapter], width: int) -> str:
    blocks = []
    for section in sections:
        lines = [section.title, "=" * len(section.title)] if section.title else []
        bullet = "- " if len(section.sentences) > 1 else ""
        for sentence in section.sentences:
            lines += _wrapped(sentence, width, bullet)
        blocks += [lines, *(list(_table(table, width)) for table in section.tables)]
    return "\n\n".join("\n".join(lines) for lines in blocks if lines) + "\n"


def _wrapped(text: str, width: int, bullet: str = "") -> list[str]:
    indent = " " * len(bullet)
    return textwrap.wrap(
        printable(text),
        width,
        initial_indent=bullet,
        subsequent_indent=indent,
        break_on_hyphens=False,
    )


def _table(table: Table, width: int) -> Iterator[str]:
    """When narrow, groups become headings, then labels wrap, then columns go on below."""
    lines = [list(table.headings), *([row.group, _label(row), *row.values] for row in table.rows)]
    lines = [[printable(cell) for cell in line] for line in lines]
    widths = [max(map(cell_len, column)) for column in zip(*lines, strict=True)]
    yield from _wrapped(table.title, width)
    if _span(widths) <= width:
        header, *body = (_line(line, widths, labels=2) for line in lines)
        yield from (header, "-" * _span(widths), *body)
    else:
        room = max(width - _span([0, *widths[2:]]), width // 2)
        label_width = min(widths[1] + len(_GAP), room)
        for part, columns in enumerate(_parts(widths, width - label_width)):
            yield from [""] * bool(part)
            narrowed = [[*line[:2], *(line[column] for column in columns)] for line in lines]
            yield from _grouped(narrowed, [label_width, *(widths[at] for at in columns)], width)
    yield from _wrapped(" ".join(table.notes), width)


def _label(row: Row) -> str:
    return _GAP + row.label if row.quoted else row.label


def _span(widths: Sequence[int]) -> int:
    return sum(widths) + len(_GAP) * (len(widths) - 1)


def _parts(widths: Sequence[int], room: int) -> list[list[int]]:
    """The value columns, in runs that fit."""
    parts: list[list[int]] = [[]]
    for column in range(2, len(widths)):
        if parts[-1] and _span([0, *(widths[at] for at in [*parts[-1], column])]) > room:
            parts.append([])
        parts[-1].append(column)
    return parts


def _grouped(lines: list[list[str]], widths: Sequence[int], width: int) -> Iterator[str]:
    yield _line(["", *lines[0][2:]], widths, labels=1)
    yield "-" * _span(widths)
    for group, members in groupby(lines[1:], key=lambda line: line[0]):
        yield from _wrapped(group, width)
        for _, label, *values in members:
            *above, last = textwrap.wrap(_GAP + label, widths[0], subsequent_indent=2 * _GAP)
            yield from above
            yield _line([last, *values], widths, labels=1)


def _line(cells: Sequence[str], widths: Sequence[int], labels: int) -> str:
    padded = []
    for column, (cell, width) in enumerate(zip(cells, widths, strict=True)):
        space = " " * (width - cell_len(cell))
        padded.append(cell + space if column < labels else space + cell)
    return _GAP.join(padded).rstrip()
