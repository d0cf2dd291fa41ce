import re
import tomllib
from pathlib import Path

import pytest

import scenarios
from scenarios.errors import BadInput
from scenarios.instances import build, instance_specs
from scenarios.schema import Scenario, parse_scenario
from solver.obstacles import refuse_impossible

PATH = Path("study.toml")
BUNDLED = sorted(Path(scenarios.__file__).parent.glob("*.toml"))


def parse(text):
    return parse_scenario(tomllib.loads(text), PATH)


def test_only_the_origin_is_required():
    scenario = parse("[generator]")
    assert (scenario.name, scenario.seed, scenario.disturbance.count) == ("study", 0, 100)
    assert len(instance_specs(scenario, PATH)) == 1


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "add a [generator] or a [source]"),
        ("generator = {}\nsource.path = 'x'", "keep one"),
        ("generator.exam = 3", "generator.exam: unknown key; did you mean generator.exams?"),
        ("[generator]\n[serach]", "serach: unknown key; did you mean search?"),
        ("[generator]\n[gird]", "did you mean grid?"),
        ("restarts = 3\n[generator]", "did you mean search.restarts?"),
        ("generator.exams = '12'", 'generator.exams: should be a valid integer, but is "12"'),
        ("generator.exams = true", "generator.exams: should be a valid integer, but is true"),
        ("generator.exams = [1, 2]", "list them under [grid]"),
        ("generator = 3", "generator: should be a table"),
        ("generator.conflicts.p = 1.5", "generator.conflicts.p: should be less than or equal to 1"),
        ("generator.conflicts.p = nan", "generator.conflicts.p: should be a finite number"),
        ("generator.conflicts.alpha = 2", 'with kind = "uniform" the keys are kind, p'),
        ("generator.conflicts.kind = 'x'", "generator.conflicts.kind: should be one of"),
        ("generator.attendance = {kind = 'uniform', low = 0.9, high = 0.1}", "must not exceed"),
        ("generator.exams = 241", "241 exams, but 30 timeslots × 8 rooms hold 240"),
        ("generator = {exams = 20000, rooms = 1000}", "the limit is 5,000,000"),
        ("[generator]\n[disturbance]\nmodel = 'x'", "use one of normal, common-shock"),
        ("[generator]\n[disturbance]\nratios = [1, -1]", "disturbance.ratios[1]: should be"),
        ("name = '../x'\n[generator]", "without slashes"),
        ("[source]", "source.path: missing"),
    ],
)
def test_a_mistake_names_the_file_the_key_and_the_remedy(text, message):
    with pytest.raises(BadInput) as error:
        parse(text)
    assert str(error.value).startswith("study.toml: ")
    assert message in str(error.value)


def test_all_mistakes_are_reported_at_once():
    with pytest.raises(BadInput) as error:
        parse("seed = -1\ngenerator.rooms = 0\nsearch.schedule = 'fast'")
    assert len(error.value.problems) == 3


@pytest.mark.parametrize("path", BUNDLED, ids=lambda path: path.stem)
def test_bundled_scenarios_build(path):
    raw = tomllib.loads(path.read_text())
    assert raw.pop("grid") == {"robustness.method": ["nominal", "pcbett"]}
    specs = instance_specs(parse_scenario(raw, path), path)
    assert len(specs) == (1 if path.stem.startswith("standin") else 20)
    instance = build(specs[0]).instance
    assert instance.exams == raw["generator"]["exams"]
    refuse_impossible(instance)


def test_the_manual_names_every_key():
    manual = (Path(__file__).parents[2] / "docs" / "scenarios.md").read_text(encoding="utf-8")
    schema = Scenario.model_json_schema()
    keys = {key for table in (schema, *schema["$defs"].values()) for key in table["properties"]}
    assert keys <= set(re.findall(r"\w+", " ".join(re.findall(r"`([^`\n]+)`", manual))))
