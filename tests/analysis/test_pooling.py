"""Repetitions, and gaps to the best known costs."""

import polars as pl
import pytest
from scipy import stats

import analysis
import sweep

SEEDS = {"seed": [1, 2, 3]}


def by_seed(cell):
    """PCBETT costs 10 × seed more, times 1 on the first instance and 2 on the second."""
    extra = 10 * cell["seed"] * (cell["instance"] + 1) * (cell["method"] == "pcbett")
    return {"objective": 100 + cell["seed"] + extra, "unmodified": [1, 2]}


def cost_difference(report):
    return report.comparisons.filter(measure="objective").row(0, named=True)


def test_on_one_instance_each_repetition_is_a_unit(write):
    folder = write(by_seed, SEEDS, instances=1)
    assert "--pool seed" in analysis.load(folder).render("text", 200)
    report = analysis.load(folder, pool="seed")
    found = cost_difference(report)
    assert (found["instances"], found["difference"]) == (3, 20)
    assert found["p"] == pytest.approx(stats.ttest_1samp([10, 20, 30], 0).pvalue)
    assert "seed" not in report.means.columns
    assert "pooled as repetitions" in report.render("html")


def test_repetitions_do_not_pass_for_more_instances(write):
    found = cost_difference(analysis.load(write(by_seed, SEEDS, instances=2), pool=["seed"]))
    assert (found["instances"], found["difference"]) == (2, 30)
    assert found["p"] == pytest.approx(stats.ttest_1samp([20, 40], 0).pvalue)


def test_one_failed_repetition_leaves_its_instance_out(write):
    def outcome(cell):
        is_bad = (cell["seed"], cell["instance"], cell["method"]) == (2, 0, "pcbett")
        return {"status": "failed", "message": "broke"} if is_bad else by_seed(cell)

    report = analysis.load(write(outcome, SEEDS), pool="seed")
    assert cost_difference(report)["difference"] == 50
    assert "broke" in report.overview()


def test_a_generators_seeds_are_instances_of_their_own(tmp_path):
    (tmp_path / "s.toml").write_text(
        "instances = 2\ngenerator = { exams = 12, rooms = 4, timeslots = 9 }\n"
        "search = { iterations = 200, restarts = 1 }\n[grid]\nseed = [1, 2, 3]\n"
        '"robustness.method" = ["nominal", "pcbett"]\n"disturbance.count" = [2, 3]'
    )
    sweep.run([tmp_path / "s.toml"], tmp_path / "r", workers=0)
    means = analysis.load(tmp_path / "r", pool="seed").means.filter(measure="objective")
    rows = pl.read_parquet(tmp_path / "r/timetables").filter(method="nominal")
    assert means["instances"].to_list() == [6] * 4
    assert means["mean"][0] == pytest.approx(rows["objective"].mean())
    for key, words in (("method", "compared"), ("count", "same timetables"), ("x", "not vary")):
        with pytest.raises(analysis.BadRequest, match=words):
            analysis.load(tmp_path / "r", pool=key)
    (best := tmp_path / "best.csv").write_text("instance,cost\ns #0,5")
    with pytest.raises(analysis.BadRequest, match="several generated instances"):
        analysis.load(tmp_path / "r", best_known=best)
    assert "gap" in analysis.load(tmp_path / "r", only="seed=2", best_known=best).means["measure"]


def test_an_axis_with_an_unset_value_can_be_drawn(write):
    def outcome(cell):
        return {"objective": 100 + (cell["robustness.margin"] or 0), "unmodified": [1]}

    assert "response" not in str(
        [*analysis.load(write(outcome, {"robustness.margin": [None, 2]})).figures]
    )


@pytest.mark.parametrize(
    "text",
    [
        "instance,cost\nstudy #0,80\nstudy #1,200\nother,5\nstudy #2,\n",
        "\ufeffKnown costs\r\nBy;Best known;Name\r\nus;80,0;Study #0\r\n;2e2;study #1.exam\r\n",
        "instance\tcost_per_student\nstudy #0\t1.6\nstudy #1\t4\n",
    ],
)
def test_the_gap_is_a_mean_of_each_instances_own(write, tmp_path, text):
    (tmp_path / "best.csv").write_text(text, "utf-8")
    report = analysis.load(write(roomless=True), best_known=tmp_path / "best.csv")
    # Nominal costs 100 and 200, and PCBETT 110 and 220.
    gaps = report.means.filter(measure="gap")["mean"].to_list()
    assert gaps == pytest.approx([(25 + 0) / 2, (37.5 + 10) / 2])
    shown = report.render("text", 200)
    assert "Gap (%)" in shown and "none for study #2" in shown


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("set,score\nstudy #0,1", "needs the column instance"),
        ("instance,cost,best\nstudy #0,1,2", "one of cost"),
        ("instance,cost\nother,1", "names none of these instances"),
        ("instance,cost\nstudy #0,0", "line 2: '0' is not a cost"),
        ("instance,cost\nstudy #0,3,085", "line 2: has more cells"),
        ("instance;cost\nstudy #0;3,085", "line 2: '3,085' is not a cost"),
        ("instance;cost\nstudy #0;3.085", "line 2: '3.085' is not a cost"),
        ("instance,cost\nstudy #0,1\nstudy #0,2", "line 3: a second cost"),
    ],
)
def test_a_faulty_file_of_costs_is_refused(write, tmp_path, text, words):
    (tmp_path / "best.csv").write_text(text)
    with pytest.raises(analysis.BadRequest, match=words):
        analysis.load(write(), best_known=tmp_path / "best.csv")
