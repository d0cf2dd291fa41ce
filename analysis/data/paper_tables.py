"""Tables 2 and 3 of Bassimir and Wanka, "Robustness Approaches for the Examination Timetabling
Problem under Data Uncertainty". The Erlangen rows are left out: their data is not public."""

_MEASURES = (
    *("objective", "two_in_a_row", "two_in_a_day", "period_spread", "min_capacity_ratio"),
    *("unmodified", "heuristic", "complete"),
)

_ROWS: dict[tuple[str | None, str], tuple[float | None, ...]] = {
    ("scenario-1", "nominal"): (15, 0, 0, 3, None, 8.055, 4.465, 1.3425),
    ("scenario-1", "pcbett"): (294, 0, 0, 58.9, 1.62114, 0.0315, 0.0175, 0.001),
    ("scenario-2", "nominal"): (38649.75, 2.9, 57.75, 5823.45, None, 8.5725, 5.4485, 1.85),
    ("scenario-2", "pcbett"): (39645.25, 2.8, 62.95, 5872.55, 1.08674, 4.0135, 3.465, 1.497),
    ("scenario-3", "nominal"): (56.25, 0, 0, 11.25, None, 6.5775, 2.8465, 1.021),
    ("scenario-3", "pcbett"): (205.75, 0, 0, 41.15, 1.62793, 0.167, 0.0975, 0.031),
    ("scenario-4", "nominal"): (7383.25, 0.2, 1.55, 1418.15, None, 8.29, 5.199, 2.001),
    ("scenario-4", "pcbett"): (8397, 0.15, 2, 1610.4, 1.27832, 1.4295, 1.0725, 0.3355),
    ("scenario-5", "nominal"): (24671.5, 1.45, 28.8, 3983.3, None, 10.5395, 7.4365, 2.3095),
    ("scenario-5", "pcbett"): (25247.5, 1.6, 26.5, 4158.5, 1.12212, 4.032, 3.5125, 1.3805),
}


def published(paper_scenario: str | None, method: str) -> dict[str, float]:
    """The paper's means by measure; empty unless it ran this scenario and method."""
    row = _ROWS.get((paper_scenario, method), ())
    return {name: value for name, value in zip(_MEASURES, row, strict=False) if value is not None}
