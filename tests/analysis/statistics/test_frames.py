"""What is averaged and compared with what, seen through the public frames."""

import math

import polars as pl
import pytest
from scipy import stats

import analysis
from analysis.data.paper_tables import published

WEIGHT, NOISE = "robustness.weight", "disturbance.relative_sd"


def one(frame, **keys):
    return frame.filter(**keys).row(by_predicate=pl.lit(True), named=True)


def by_weight(write):
    def outcome(cell):
        result = write.usual(cell)
        if cell["method"] != "nominal":
            result["objective"] += cell[WEIGHT] * (cell["instance"] + 1) ** 2
        return result

    return outcome


def test_the_instance_is_the_unit(write):
    # The instances' draws average 9, 10 and 11, whose standard deviation is 1.
    row = one(analysis.load(write()).means, method="nominal", measure="unmodified")
    assert (row["mean"], row["instances"], row["over"]) == (10, 3, "instances")
    assert row["high"] - 10 == pytest.approx(4.30265 / math.sqrt(3), rel=1e-5)


def test_repeating_draws_adds_no_certainty(write):
    def repeated(cell):
        return write.usual(cell) | {"unmodified": 50 * write.usual(cell)["unmodified"]}

    write(name="few")
    found = analysis.load(write(repeated, name="many")).comparisons
    few, many = (found.filter(scenario=name).drop("scenario") for name in ("few", "many"))
    assert few.height == 3
    assert few.equals(many)


def test_differences_are_paired_by_instance(write):
    row = one(analysis.load(write()).comparisons, measure="objective")
    assert (row["method"], row["baseline"], row["difference"]) == ("pcbett", "nominal", 20)
    assert (row["change"], row["effect"]) == pytest.approx((0.1, 2))
    assert row["p"] == pytest.approx(stats.ttest_rel([110, 220, 330], [100, 200, 300]).pvalue)


def test_one_instance_is_judged_over_its_draws(write):
    counts = {"nominal": [8, 12, 9, 15], "pcbett": [1, 4, 0, 3]}
    folder = write(lambda cell: {"objective": 5, "unmodified": counts[cell["method"]]}, instances=1)
    report = analysis.load(folder)
    row = one(report.comparisons, measure="unmodified")
    assert row["over"] == "draws"
    assert row["p"] == pytest.approx(stats.ttest_rel(counts["pcbett"], counts["nominal"]).pvalue)
    mean = one(report.means, method="nominal", measure="unmodified")
    expected = stats.ttest_1samp(counts["nominal"], 0).confidence_interval()
    assert (mean["low"], mean["high"]) == pytest.approx(tuple(expected))
    assert one(report.comparisons, measure="objective")["p"] is None
    assert "over the disturbance draws" in report.render("md")


@pytest.mark.parametrize("lost", [{"status": "infeasible"}, {"status": "failed"}, None])
def test_means_cover_only_what_all_methods_solved(write, lost):
    def outcome(cell):
        return lost if (cell["method"], cell["instance"]) == ("pcbett", 2) else write.usual(cell)

    report = analysis.load(write(outcome))
    row = one(report.means, method="nominal", measure="objective")
    assert (row["mean"], row["instances"], row["left_out"]) == (150, 2, 1)
    assert row["partial"] == (lost is None)
    assert "Left out: 1 instance of study" in report.render("md")


def test_a_method_that_solved_nothing_spoils_nothing(write):
    def outcome(cell):
        return {"status": "infeasible"} if cell["method"] == "strict" else write.usual(cell)

    means = analysis.load(write(outcome, {"method": ["nominal", "strict", "pcbett"]})).means
    assert one(means, method="pcbett", measure="objective")["instances"] == 3
    strict = one(means, method="strict")
    assert (strict["mean"], strict["instances"], strict["left_out"]) == (None, 0, 3)


def test_an_ignored_axis_is_not_new_evidence(write):
    def outcome(cell):
        return by_weight(write)(cell) if cell["method"] == "stochastic" else write.usual(cell)

    grid = {"method": ["nominal", "light", "stochastic"], WEIGHT: [1.0, 2.0, 3.0]}
    report = analysis.load(write(outcome, grid))
    nominal = one(report.means, method="nominal", measure="objective")
    assert (nominal[WEIGHT], nominal["instances"]) == (None, 3)
    assert report.comparisons.filter(measure="objective")[WEIGHT].to_list() == [None, 1, 2, 3]
    # Three measures, for light once and for stochastic at each weight.
    assert report.comparisons["p_holm"].min() == pytest.approx(12 * report.comparisons["p"].min())


def test_timetables_that_agree_by_chance_are_separate_tests(write):
    report = analysis.load(write(by_weight(write), {WEIGHT: [1.0, 2.0]}))
    assert report.comparisons.filter(measure="unmodified")["p"].n_unique() == 1
    assert "6 distinct tests" in report.render("md")


def test_cost_is_tested_once_along_the_noise(write):
    def outcome(cell):
        result = write.usual(cell)
        extra = 8 * (cell[NOISE] > 0.1) * (cell["method"] == "nominal")
        return result | {"unmodified": [count + extra for count in result["unmodified"]]}

    report = analysis.load(write(outcome, {NOISE: [0.1, 0.2]}))
    assert report.comparisons.height == 6
    assert "5 distinct tests" in report.render("md")
    assert report.render("md").count("| study | nominal |") == 1  # in the table of cost


def test_paired_axes(write):
    grid = {(WEIGHT, "robustness.samples"): [(1.0, 10), (2.0, 20)]}
    means = analysis.load(write(by_weight(write), grid)).means.filter(measure="objective")
    expected = [("nominal", None, None), ("pcbett", 1, 10), ("pcbett", 2, 20)]
    assert means.select("method", WEIGHT, "robustness.samples").rows() == expected


def test_each_variant_meets_the_baseline_with_its_own_options(write):
    def outcome(cell):
        result = write.usual(cell)
        return result | {"objective": result["objective"] / len(cell["search.schedule"]) ** 2}

    folder = write(outcome, {"search.schedule": ["a", "bb"]})

    def pairs(*baseline):
        found = analysis.load(folder, baseline).comparisons.filter(measure="objective")
        return found.select("method", "search.schedule", "baseline", "difference").rows()

    assert pairs() == [
        ("pcbett", "a", "nominal, schedule=a", 20),
        ("pcbett", "bb", "nominal, schedule=bb", 5),
    ]
    assert pairs("schedule=a") == [
        ("nominal", "bb", "nominal, schedule=a", -150),
        ("pcbett", "bb", "pcbett, schedule=a", -165),
    ]
    assert [row[-1] for row in pairs("pcbett", "search.schedule=bb")] == [145, -5, 165]


def test_with_one_method_the_first_option_is_the_baseline(write):
    folder = write(by_weight(write), {"method": ["pcbett"], WEIGHT: [3.0, 6.0]})
    row = one(analysis.load(folder).comparisons, measure="objective")
    assert (row["baseline"], row["difference"]) == ("pcbett, weight=3", pytest.approx(14))


def test_without_rooms_measures_are_absent_and_cost_is_per_student(write):
    means = analysis.load(write(roomless=True)).means
    assert one(means, method="nominal", measure="cost_per_student")["mean"] == 200 / 50
    assert not {"unmodified", "min_capacity_ratio"} & set(means["measure"])


@pytest.mark.parametrize(
    ("axis", "values", "choice"),
    [
        ("objective.proximity", ["[16.0, 8.0]", "[1.0]"], "proximity=[16,8]"),
        ("generator.conflicts", ['{"p": 0.5, "alpha": null}', '{"p": 0.1}'], "conflicts={p = 0.5}"),
        ("disturbance.last_resort", [True, False], "last_resort=true"),
        ("generator.exams", [90, 120], "generator.exams=90"),
    ],
)
def test_axes_of_any_type_can_be_shown_and_chosen(write, axis, values, choice):
    folder = write(grid={axis: values})
    assert analysis.load(folder).means[axis].unique(maintain_order=True).to_list() == values
    assert analysis.load(folder).render("csv").count("objective,3") == 8  # planned and realised
    assert analysis.load(folder, only=choice).per_instance[axis].to_list() == 6 * values[:1]
    assert analysis.load(folder, without=choice).per_instance[axis].to_list() == 6 * values[1:]


def test_leaving_a_method_out_brings_back_its_unsolved_instances(write):
    def outcome(cell):
        unsolved = cell["method"] == "strict" and cell["instance"]
        return {"status": "infeasible"} if unsolved else write.usual(cell)

    folder = write(outcome, {"method": ["nominal", "strict"]})
    assert set(analysis.load(folder).means["instances"]) == {1}
    assert set(analysis.load(folder, without="strict").means["instances"]) == {3}


def test_published_values_are_for_unchanged_paper_scenarios_only(write):
    write(name="scenario-2")
    means = analysis.load(write(name="copy", paper="scenario-2")).means.drop_nulls("published")
    assert set(means["scenario"]) == {"copy"}
    assert one(means, method="pcbett", measure="unmodified")["published"] == 4.0135


@pytest.mark.parametrize("scenario", range(1, 6))
@pytest.mark.parametrize("method", ["nominal", "pcbett"])
def test_published_costs_add_up(scenario, method):
    row = published(f"scenario-{scenario}", method)
    total = 300 * row["two_in_a_row"] + 150 * row["two_in_a_day"] + 5 * row["period_spread"]
    assert total == pytest.approx(row["objective"], abs=0.5)  # the paper rounds one of them
