"""An instance together with what its file says beyond it."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from scenarios.forecast.evidence import Evidence
from scenarios.forecast.holdout import Turnout
from scenarios.sharing import Stated
from scenarios.term.contents import Term
from solver.model import Instance
from solver.settings import Objective


@dataclass(frozen=True)
class Problem:
    instance: Instance
    weights: Mapping[str, Any] = field(default_factory=dict)
    """The `[objective]` keys that the file sets."""
    notes: tuple[str, ...] = ()
    """What the user should hear once, such as the parts of the file that are not used."""
    stated: Stated = field(default_factory=Stated)
    evidence: Evidence | None = None
    """What a forecast is learned from; a generated instance has none."""
    turnout: Turnout | None = None
    """The students who were held out of `instance`."""
    term: Term | None = None
    """An office's term, against whose names and times a timetable is read."""

    def foreseen(self) -> "Problem":
        """With its forecast, if there is anything to learn one from."""
        if not self.evidence or self.instance.overlaps:
            return self
        from scenarios.forecast.overlaps import with_forecast

        return replace(self, instance=with_forecast(self.instance, self.evidence))

    def objective(self, stated: Objective) -> Objective:
        """Key by key: what the scenario states, else what the file states, else the default."""
        return Objective(**{**self.weights, **stated.model_dump(exclude_unset=True)})
