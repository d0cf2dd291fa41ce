"""A report before it has a format. All its strings are plain text, which each format escapes."""

from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Row:
    group: str
    """The first column. Neighbouring rows that share it belong together."""
    label: str
    values: Sequence[str]
    quoted: bool = False
    """Whether its values are the paper's rather than measured."""


@dataclass(frozen=True)
class Table:
    title: str
    headings: Sequence[str]
    """Those of the group, the label and each value."""
    rows: Sequence[Row]
    notes: Sequence[str] = ()


@dataclass(frozen=True)
class Chapter:
    title: str
    sentences: Sequence[str] = ()
    tables: Sequence[Table] = ()
    warning: bool = False


@dataclass(frozen=True)
class Document:
    title: str
    opening: Sequence[Chapter]
    """What went wrong, then the findings."""
    body: Sequence[Chapter]
    provenance: Chapter

    @property
    def sections(self) -> list[Chapter]:
        return [*self.opening, *self.body, self.provenance]
