"""One tidy table: each mean with its interval and, where there is one, its comparison."""

import polars as pl

from analysis.wording import printable, value_text

_STARTS_A_FORMULA = ("=", "+", "-", "@")


def render(means: pl.DataFrame, comparisons: pl.DataFrame) -> str:
    keys = [column for column in means.columns if column in comparisons.columns]
    table = _as_text(means).join(
        _as_text(comparisons), on=keys, how="left", nulls_equal=True, maintain_order="left_right"
    )
    return table.write_csv()


def _as_text(frame: pl.DataFrame) -> pl.DataFrame:
    return frame.with_columns(
        pl.Series(column.name, [_cell(value) for value in column.to_list()], pl.String)
        for column in frame.iter_columns()
        if not column.dtype.is_numeric() and column.dtype != pl.Boolean
    )


def _cell(value: object) -> str | None:
    """A leading apostrophe makes a spreadsheet show text that it would otherwise run."""
    if value is None:
        return None
    text = printable(value_text(value))
    return f"'{text}" if text.lstrip().startswith(_STARTS_A_FORMULA) else text
