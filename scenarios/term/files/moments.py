"""A date and a time in one cell, and ranges of either, spread over our columns."""

import re

from scenarios.term.files.sheet import Sheet
from scenarios.term.files.spellings import parse_date, parse_time

_CLOCK = (
    r"(?:\d\d?(?:[:.h]\d\d(?::\d\d(?:\.0+)?)?)?|\d{3,4})"
    r"(?: ?(?:[ap](?:\.? ?m\.?)?|noon|h|hrs|uhr))?|noon"
)
_TO = r" ?(?:-|–|—|to|until|till|bis|\.\.) ?"
_TIMES = re.compile(
    rf"(?P<start>{_CLOCK})(?:{_TO}(?P<end>{_CLOCK}))?(?: ?\([a-z]+\))?", re.IGNORECASE
)
_BETWEEN = re.compile(r",? (?:at|@|from|um|-|–) |,? |(?<=\d)T(?=\d)|\n", re.IGNORECASE)
_HALF = re.compile(r"([ap])(?:\.? ?m\.?)?$", re.IGNORECASE)
_LONGEST = 80


def split_moment(text: str) -> tuple[str, str, str]:
    """The date, the start and the end, as far as the text has them. Else nothing at all."""
    if len(text) > _LONGEST:
        return "", "", ""
    if times := _times(text):
        return "", *times
    if is_date(text):
        return text, "", ""
    for gap in _BETWEEN.finditer(text):
        left, right = text[: gap.start()], text[gap.end() :]
        for day, clock in ((left, right), (right, left)):
            if re.search(r"\D", clock) and (times := _times(clock)) and is_date(day):
                return day, *times
    return "", "", ""


def is_date(text: str) -> bool:
    try:
        return bool(parse_date(text, [2000]))  # A leap year, in case it has none.
    except ValueError:
        return False


def _times(text: str) -> tuple[str, str] | None:
    if not (found := _TIMES.fullmatch(text)):
        return None
    start, end = found["start"], found["end"] or ""
    try:
        if (half := _HALF.search(end)) and not _HALF.search(start) and start[-1].isdigit():
            later = f"{start} {half[1]}m"  # 1-3 pm, but 11-1 pm.
            start = later if parse_time(later) < parse_time(end) else start
        if end and parse_time(end) <= parse_time(start) and re.fullmatch(r"[1-9]([:.]\d\d)?", end):
            end += " pm"  # 12:00-2:00
        parse_time(start)
    except ValueError:
        return None
    return start, end


def _dates(text: str) -> tuple[str, str] | None:
    for gap in re.finditer(_TO, text[:_LONGEST], re.IGNORECASE):
        first, last = text[: gap.start()], text[gap.end() :]
        if is_date(first) and is_date(last):
            return first, last
    return None


def one_row_a_timeslot(sheet: Sheet) -> None:
    """A date that is written once holds for the times below it, and a row may have several."""
    dates, starts, filled = sheet.columns["date"], sheet.columns["start"], []
    for at in range(1, len(dates)):
        if dates[at - 1] and not dates[at] and split_moment(starts[at])[:1] == ("",) and starts[at]:
            dates[at] = dates[at - 1]
            filled.append(sheet.rows[at])
    if filled:
        sheet.note(f"the date above is taken for {sheet.where(*filled)}")
    if any(";" in start for start in starts):
        sheet.spread("start", [[part.strip() for part in cell.split(";")] for cell in starts])


def spread_moments(sheet: Sheet) -> None:
    """Fills only cells that are empty. What cannot be taken apart stays, and is refused later."""
    columns = sheet.columns
    for at, row in enumerate(sheet.rows):
        parts: dict[str, str] = {}
        date, start = columns["date"][at], columns["start"][at]
        if "until" in columns and date and not is_date(date) and (both := _dates(date)):
            columns["date"][at], parts["until"] = both
        elif date and not is_date(date) and all((found := split_moment(date))[:2]):
            columns["date"][at] = found[0]
            parts = {"start": found[1], "end": found[2]}
        if start and (found := split_moment(start))[1]:
            columns["start"][at] = found[1]
            parts |= {"end": found[2]} | ({} if date else {"date": found[0]})
        elif re.fullmatch(r"\d{5}\.\d+", start) and not date:  # A spreadsheet's count of days.
            parts["date"], _, share = start.partition(".")
            columns["start"][at] = f"0.{share}"
        if "end" in columns and (found := split_moment(columns["end"][at]))[0] and found[1]:
            columns["end"][at] = found[1]
            parts |= {"until": found[0]}
        for column, text in parts.items():
            if text and column in columns and not columns[column][at]:
                columns[column][at] = text
            elif text and column in ("start", "end") and column in columns:
                other = split_moment(columns[column][at])[1]
                if not other or parse_time(other) != parse_time(text):
                    sheet.problem(f"gives two different times as its {column}: keep one", row)
