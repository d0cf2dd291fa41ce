"""One tidy table: each mean with its interval and, where there is one, its comparison."""

import polars as pl


def render(means: pl.DataFrame, comparisons: pl.DataFrame) -> str:
    keys = [column for column in means.columns if column in comparisons.columns]
    table = means.join(
        comparisons, on=keys, how="left", nulls_equal=True, maintain_order="left_right"
    )
    text = pl.col(pl.String).str.replace_all(r"\p{Cc}", " ")
    # A leading apostrophe makes a spreadsheet show text that it would otherwise run.
    return table.with_columns(text.str.replace(r"^\s*[=+@-]", "'$0")).write_csv()
