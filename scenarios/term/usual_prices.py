"""What a term's wishes cost, unless a setting says otherwise."""

from solver.model import Instance
from solver.settings import PRICE_OF

USUAL_PRICES = {"building": 10_000, "instructor": 20_000, "extra_time": 20_000, "early": 200}
"""At the default weights, 20,000 is what 66 students with two exams in a row cost."""


def usual_prices(instance: Instance) -> dict[str, int]:
    """Only for what it has, so that other terms keep their results."""
    keys = {PRICE_OF[wish.kind] for wish in instance.wishes}
    keys |= set() if instance.buildings is None else {"building"}
    return {key: price for key, price in USUAL_PRICES.items() if key in keys}
