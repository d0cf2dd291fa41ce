"""The results in a few sentences. A difference is called one only if its corrected test says so."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import partial

from analysis.data.grouping import Setting, Variant, searches
from analysis.data.measures import TESTED
from analysis.statistics.inference import Comparison, Inference
from analysis.statistics.samples import LEVEL
from analysis.wording import decimals_for, interval, label, listed, number, p_value, percent

_HEADLINE = {"unmodified": "are", "clashes": "are", "objective": "is"}
_SAME = "the same"
_UNCLEAR = "not significantly different"
_LARGE_CHANGE, _FEW_INSTANCES = 0.25, 10


def findings(settings: Sequence[Setting], inference: Inference) -> list[str]:
    if not any(setting.instances for setting in settings):
        return ["No instance has a timetable from every method, so there is nothing to compare."]
    sentences = list(_against_baseline(inference)) or list(_levels(settings, inference))
    return [*sentences, *_too_few(inference), *_leaders(settings), *_recovery(settings)]


def _against_baseline(inference: Inference) -> Iterator[str]:
    """A sentence for each method. Single instances, being weaker evidence, get their own."""
    groups = defaultdict(list)
    for each in inference.distinct:
        groups[each.setting.instances == 1, each.variant.method, each.baseline.method].append(each)
    for (single, *_), found in sorted(groups.items(), key=lambda item: item[0][0]):
        clauses = [
            f"{TESTED[measure]} {verb} {_outcome(of_measure)}"
            for measure, verb in _HEADLINE.items()
            if (of_measure := [each for each in found if each.measure == measure])
        ]
        ours = _name([each.variant for each in found])
        theirs = _name([each.baseline for each in found])
        where = listed((each.setting.scenario.name for each in found), most=3)
        caveat = " On a single instance, cost cannot be tested." * single
        yield f"With {ours} rather than {theirs}, on {where}: {'; '.join(clauses)}.{caveat}"


def _name(variants: Sequence[Variant]) -> str:
    """By what they share: "pcbett, schedule=tuned (3 variants)"."""
    first, count = variants[0], len({each.label for each in variants})
    shared = {
        axis: value
        for axis, value in first.options.items()
        if all(each.options.get(axis) == value for each in variants)
    }
    return label(first.method, shared) + (f" ({count} variants)" if count > 1 else "")


def _verdict(comparison: Comparison) -> str:
    paired = comparison.paired
    if paired.difference == 0 and paired.margin is None:
        return _SAME
    if comparison.p_holm is not None and comparison.p_holm >= LEVEL:
        return _UNCLEAR
    return "lower" if paired.difference < 0 else "higher"


def _outcome(comparisons: Sequence[Comparison]) -> str:
    if len(comparisons) == 1:
        return _one_outcome(comparisons[0])
    parts: list[str] = []
    for verdict in ("lower", "higher", _SAME, _UNCLEAR):
        if found := [each for each in comparisons if _verdict(each) == verdict]:
            total = "" if parts else f" of {len(comparisons)} comparisons"
            # What is unclear may still be large, so it too is given its size.
            size = (
                f"{_size(found, '+')} in the means" if verdict == _UNCLEAR else f"by {_size(found)}"
            )
            size = "" if verdict == _SAME else f" ({size})"
            parts.append(f"{verdict} in {len(found)}{total}{size}")
    return listed(parts)


def _one_outcome(comparison: Comparison) -> str:
    verdict = _verdict(comparison)
    means = [each.means[comparison.measure] for each in (comparison.variant, comparison.baseline)]
    detail = " against ".join(number(mean, decimals_for(means)) for mean in means)
    if comparison.p_holm is not None and verdict != _SAME:
        p = p_value(comparison.p_holm)
        detail += f", p < {p[1:]}" if p.startswith("<") else f", p = {p}"
    size = f" by {_size([comparison])}" if verdict in ("lower", "higher") else ""
    return f"{verdict}{size} ({detail})"


def _size(comparisons: Sequence[Comparison], sign: str = "") -> str:
    """In percent, unless a baseline near zero would make a small difference look huge."""
    sizes = [each.paired.change for each in comparisons if each.paired.change is not None]
    relative = len(sizes) == len(comparisons) and max(sizes) <= 1
    if not relative:
        sizes = [each.paired.difference for each in comparisons]
    show = partial(percent if relative else number, sign=sign)
    return _span(sizes if sign else list(map(abs, sizes)), show)


def _span(values: Sequence[float], show: Callable[[float], str] = percent) -> str:
    return " to ".join(dict.fromkeys([show(min(values)), show(max(values))]))


def _too_few(inference: Inference) -> Iterator[str]:
    counts = [
        each.setting.instances
        for each in inference.distinct
        if each.measure in _HEADLINE
        and _verdict(each) == _UNCLEAR
        and abs(each.paired.change or 0) > _LARGE_CHANGE
        and 1 < each.setting.instances < _FEW_INSTANCES
    ]
    if counts:
        is_pooled = any(each.setting.scenario.pooled for each in inference.distinct)
        units = "instances or repetitions" if is_pooled else "instances"
        yield f"With only {min(counts)} {units}, even a large difference can fail the test."


def _levels(settings: Sequence[Setting], inference: Inference) -> Iterator[str]:
    """With nothing to compare, the first few means."""
    found = [(setting, each) for setting in settings for each in setting.having("objective")]
    for setting, variant in found[:3]:
        margins = inference.margins[variant]
        clauses = (
            f"{TESTED[measure]} {verb} {interval(variant.means[measure], margins.get(measure))}"
            for measure, verb in _HEADLINE.items()
            if measure in variant.means and (measure != "clashes" or variant.means[measure])
        )
        yield f"With {variant.label} on {setting.label}: {'; '.join(clauses)}."
    yield "No setting has both a baseline and something to compare with it."


def _leaders(settings: Sequence[Setting]) -> Iterator[str]:
    """Among three or more, the comparisons with one baseline do not say which is best."""
    clauses = []
    for measure, among, words in (
        ("unmodified", settings, "the fewest disturbed timeslots"),
        ("objective", searches(settings), "the lowest student cost"),
    ):
        fields = [field for setting in among if len(field := setting.having(measure)) > 2]
        wins: Counter[str] = Counter()
        for field in fields:
            lowest = min(variant.means[measure] for variant in field)
            best = [variant.label for variant in field if variant.means[measure] == lowest]
            wins.update(best if len(best) < len(field) else [])
        if wins:
            most = max(wins.values())
            leaders = listed((f'"{name}"' for name in wins if wins[name] == most), most=3)
            where = f" in {most} of {len(fields)} settings" if len(fields) > 1 else ""
            clauses.append(f"{words} with {leaders}{where}")
    if clauses:
        yield f"The means alone, untested, show {', and '.join(clauses)}."


def _recovery(settings: Sequence[Setting]) -> Iterator[str]:
    disturbed = [
        variant
        for setting in settings
        for variant in setting.having("complete")
        if variant.means["unmodified"]
    ]
    if not disturbed:
        return
    method = disturbed[0].method
    means = [variant.means for variant in disturbed if variant.method == method]
    heuristic = _span([1 - each["heuristic"] / each["unmodified"] for each in means])
    unmended = [(each["complete"] + each["undecided"]) / each["unmodified"] for each in means]
    complete = _span([1 - share for share in unmended])
    yield (
        f"In {method} timetables, heuristic recovery mends {heuristic} of the disturbed "
        f"timeslots, and complete recovery {complete}."
    )
