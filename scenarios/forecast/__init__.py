"""Head counts and conflicts to expect, from earlier terms. It works on plain arrays.

`estimate` gives an instance its plain means, and `overlaps.with_forecast` adds the forecast.
"""
