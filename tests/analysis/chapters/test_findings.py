import analysis


def findings(folder, **options):
    text = analysis.load(folder, **options).render("text", width=10_000)
    return text.split("Findings\n")[1].split("\n\n")[0]


def test_only_a_corrected_test_makes_a_difference(write):
    text = findings(write())
    # 10 against 7/6 disturbed timeslots; the rise in cost has p = 0.074.
    assert "disturbed timeslots are lower by 88% (1.17 against 10.00, p = 0.014)" in text
    assert "student cost is not significantly different (220.0 against 200.0, p = 0.074)" in text


def test_the_baseline_turns_the_sentence_round(write):
    text = findings(write(), baseline="pcbett")
    assert (
        "With nominal rather than pcbett, on study: disturbed timeslots are higher by 8.83 ("
        in text
    )


def test_several_settings_are_counted(write):
    write(name="small", instances=2)
    text = findings(write(name="large", instances=20))
    assert (
        "cost is higher in 1 of 2 comparisons (by 10%) and not significantly different in 1" in text
    )
    assert "(+10% in the means)" in text


def test_too_few_instances_are_blamed_when_a_large_difference_fails(write):
    assert "With only 2 instances" in findings(write(instances=2))


def test_a_zero_baseline_has_no_percentage(write):
    def outcome(cell):
        return {"objective": 0 if cell["method"] == "nominal" else 40, "unmodified": [0, 0]}

    assert "student cost is higher by 40.00 (40.00 against 0.00, p < 0.001)" in findings(
        write(outcome, instances=20)
    )


def test_recovery_shares(write):
    # Of 60 disturbed timeslots, the heuristic leaves 29 and complete recovery 13.
    assert "mends 52% of the disturbed timeslots, and complete recovery 78%" in findings(write())


def test_the_best_of_many_is_named(write):
    def outcome(cell):
        rank = ["light", "nominal", "stochastic"].index(cell["method"])
        return {"objective": 10 + rank, "unmodified": [8 - rank]}

    text = findings(write(outcome, {"method": ["nominal", "light", "stochastic"]}))
    assert 'fewest disturbed timeslots with "stochastic"' in text
    assert 'lowest student cost with "light"' in text


def test_one_method_is_described(write):
    text = findings(write(grid={"method": ["nominal"]}))
    assert "With nominal on study: disturbed timeslots are 10.00 ± 2.48" in text


def test_clashes_are_reported_only_where_conflicts_vary(write):
    def outcome(cell):
        return write.usual(cell) | {"clashes": 4 if cell["method"] == "nominal" else 1}

    assert "clashes" not in analysis.load(write()).render("md").lower()
    folder = write(outcome, name="uncertain", instances=12, roomless=True)
    assert "clashes are lower by 75% (1.00 against 4.00" in findings(folder)
    assert "| uncertain | nominal | 12 | 4.00 | 12.00 |" in analysis.load(folder).render("md")
