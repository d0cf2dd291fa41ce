"""Keys that are valid alone, but do nothing or lack their data where they are used."""

from collections.abc import Iterator, Sequence

from scenarios.schema import Scenario
from scenarios.term.usual_prices import usual_prices
from solver.model import Instance

_CHOOSERS = {
    "robustness": "robustness.method and distribution",
    "search": "search.schedule and seconds",
    "disturbance": "disturbance.model",
}


def unread_keys(scenarios: Sequence[Scenario]) -> dict[str, str]:
    """A note for each key that is changed from its default, but read by none of the scenarios.

    Unnoticed, an axis along such a key would pass for a finding that it has no effect.
    """
    notes = {}
    for name, choosers in _CHOOSERS.items():
        sections = [getattr(scenario, name) for scenario in scenarios]
        changed = {key for section in sections for key in section.model_dump(exclude_defaults=True)}
        read = {key for section in sections for key in section.relevant()}
        for key in sorted(changed - read - {"restarts"}):
            notes[f"{name}.{key}"] = f"{name}.{key}: has no effect with the chosen {choosers}"
    if all(each.source and each.source.holdout for each in scenarios):
        changed = {
            key for each in scenarios for key in each.disturbance.model_dump(exclude_defaults=True)
        }
        for key in (f"disturbance.{key}" for key in sorted(changed - {"last_resort"})):
            notes[key] = (
                f"{key}: has no effect with source.holdout, whose students are the one draw"
            )
    competing = [bool(each.source and each.source.competition) for each in scenarios]
    if all(competing):
        for key in {key for each in scenarios for key in each.rooms.model_fields_set}:
            notes[f"rooms.{key}"] = f"rooms.{key}: has no effect with source.competition"
    elif not any(competing) and any(each.objective.front_load for each in scenarios):
        notes["objective.front_load"] = "objective.front_load: needs source.competition"
    return notes


def missing_ratios(scenario: Scenario, instance: Instance | None) -> Iterator[str]:
    """`instance` is None for a generated one, which has no earlier terms."""
    if instance is not None and instance.ratios is not None and len(instance.ratios):
        return
    for name in ("robustness", "disturbance"):
        if getattr(scenario, name).relevant().get("ratios") == []:
            yield (
                f'{name}.ratios: missing; "empirical" needs them, '
                "or a source with enrolments from several terms"
            )


def missing_students(scenario: Scenario, instance: Instance | None) -> Iterator[str]:
    for key, name in (("three_in_a_day", "three_in_a_day"), ("overload", "most_exams")):
        if scenario.objective.is_set(key) and not (instance and instance.takers):
            yield f"objective.{name}: needs a source that lists students; add one, or remove it"


def idle_prices(scenario: Scenario, instance: Instance | None) -> Iterator[str]:
    """Notes on those that are set for something that the instance does not have."""
    wanting = {
        "building": "rooms in several buildings",
        "instructor": "an instructor with several exams, or one who is away",
        "extra_time": "a column `extra time` in a list of students",
        "early": "an `early` rule",
    }
    for key, what in wanting.items():
        if scenario.objective.is_set(key) and not (instance and key in usual_prices(instance)):
            yield f"objective.{key}: has no effect without {what}"
