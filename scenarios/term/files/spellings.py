"""How people and spreadsheets write numbers, dates and times.

Each function raises ValueError with words that follow the cell's text in a message.
"""

import re
from collections.abc import Collection
from contextlib import suppress
from datetime import date, time, timedelta
from decimal import Decimal

from scenarios.term.contents import DateOrder
from solver.model import DAY_MINUTES

ORDERS: tuple[DateOrder, ...] = ("day-first", "month-first")
_MONTH_NAMES = (
    "january february march april may june july august september october november december"
)
YES = ("yes", "y", "true", "1", "x", "ja", "oui", "sí", "si", "wahr", "vrai")
NO = ("no", "n", "false", "0", "nein", "non", "falsch", "faux")
_TICKS = ("✓", "✔", "☑", "√", "●", "•", "*", "×", "✗", "✔️", "✅")
_WEEKDAY = r"\b(mon|tue|wed|thu|fri|sat|sun)[a-z]*\b|^(mo|di|mi|do|fr|sa|so)\b"
_MIDNIGHT = r"[ t](00?:00(:00(\.0+)?)?(z|[+-]\d\d:?\d\d)?|12:00(:00)? ?am)$"
_CLOCK = re.compile(
    r"(?:\d{4}-\d\d-\d\d[ t])?(\d{1,2})(?:(?:[:.]| ?h ?)?(\d\d)(?::00(?:\.0+)?)?)?"
    r" ?(?:([ap])(?:\.? ?m\.?)?|h|hrs|uhr|(?<=^12 )noon|(?<=^12)noon|(?<=^12[:.]00 )noon)?"
)


def _written_out(text: str) -> str:
    """Without an exponent."""
    has_one = re.fullmatch(r"\d([.,]\d{1,9})?[eE]\+?\d\d?", text)
    return f"{Decimal(text.replace(',', '.')).normalize():f}" if has_one else text


def parse_count(text: str, least: int, most: int) -> int:
    if re.fullmatch(r"[1-9]\d{0,2}[.,]\d{3}", text):
        raise ValueError("could be thousands or a fraction: write it without a separator")
    text = re.sub(r"(?i) ?(seats?|places|students?|candidates)$", "", _written_out(text))
    whole = re.fullmatch(r"\+?(\d{1,3}(?:[ '’]\d{3})+|\d{1,15})(?:[.,]0+)?", text)
    if not whole or not least <= (count := int(re.sub(r"\D", "", whole[1]))) <= most:
        raise ValueError(f"is not a whole number from {least} to {most:,}: correct it")
    return count


def parse_yes_no(text: str) -> bool:
    word = text.casefold().removesuffix(".0")
    if word not in (*YES, *NO):
        raise ValueError("is neither yes nor no: write one of those, or leave it empty")
    return word in YES


def is_tick(text: str) -> bool | None:
    """None for what is neither a tick nor the lack of one."""
    word = text.casefold().removesuffix(".0")
    return True if word in (*YES, *_TICKS) else False if word in ("", "-", "–", *NO) else None


def parse_minutes(text: str) -> int:
    text = re.sub(r" ?(½|1/2)", ".5", _written_out(text).lower().removesuffix("."))
    minutes = 0.0
    if plain := re.fullmatch(r"(\d{1,4})(?:[.,]0{1,2})? ?(?:m|mins?\.?|minutes)?", text):
        minutes = int(plain[1])
        if 0 < minutes < 10 and "m" not in text:
            raise ValueError(f"could be hours or minutes: write {minutes} h or {minutes} min")
    elif clock := re.fullmatch(
        r"(\d\d?)(?::| ?(?:h|hrs?|hours?) ?)([0-5]\d)(?::00| ?m| ?mins?| ?minutes)?", text
    ):
        minutes = 60 * int(clock[1]) + int(clock[2])
    elif hours := re.fullmatch(r"(\d\d?(?:[.,]\d+)?) ?(?:h|hrs?|hours?)", text):
        minutes = 60 * float(hours[1].replace(",", "."))
    if not 1 <= minutes <= DAY_MINUTES:
        raise ValueError("is not a length: write whole minutes, such as 90")
    return round(minutes)


def parse_time(text: str) -> time:
    text = text.lower()
    with suppress(ValueError):
        if re.fullmatch(r"0[.,]\d+", text):  # a spreadsheet's share of a day
            return time(*divmod(round(float(text.replace(",", ".")) * DAY_MINUTES), 60))
        if text == "noon":
            return time(12)
        if clock := _CLOCK.fullmatch(text):
            hour, minute, half = int(clock[1]), int(clock[2] or 0), clock[3]
            if not half or (half == "p" and hour > 12):
                return time(hour, minute)
            if 1 <= hour <= 12:
                return time(hour % 12 + 12 * (half == "p"), minute)
    raise ValueError("is not a time of day: write it like 09:30 or 14:00")


def parse_date(text: str, years: Collection[int] = ()) -> dict[DateOrder, date]:
    """The date under each order of day and month that can read it.

    With one of `years`, a day and a month's name are enough.
    """
    text = re.sub(_WEEKDAY, "", re.sub(_MIDNIGHT, "", text.lower())).strip(" ,.()")
    if re.fullmatch(r"[3-7]\d{4}(\.0+)?", text):  # a spreadsheet's count of days
        return dict.fromkeys(ORDERS, date(1899, 12, 30) + timedelta(float(text)))
    if len(years) == 1 and re.fullmatch(r"\d\d?\D{3,15}|\D{3,15}\d\d?(st|nd|rd|th)?", text):
        text += f" {min(years)}"
    readings = {}
    for order in ORDERS:
        with suppress(ValueError):
            year, month, day = _date_parts(text, order)
            readings[order] = date(int(year.rjust(3, "0").rjust(4, "2")), int(month), int(day))
    if not readings or not all(1970 <= day.year < 2200 for day in readings.values()):
        raise ValueError("is not a date: write it as year-month-day, like 2027-02-15")
    return readings


def _date_parts(text: str, order: DateOrder) -> tuple[str, str, str]:
    text = re.sub(r"(?<=\d)(st|nd|rd|th)\b|\bof\b", "", text)
    if iso := re.fullmatch(r"(\d{4})([-/.]?) ?(\d\d?)\2 ?(\d\d?)", text):
        if iso[2] or len(text) == 8:
            return iso[1], iso[3], iso[4]
    elif plain := re.fullmatch(r"(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|\d\d)", text):
        first, mark, second, year = plain.groups()
        if mark != "-" or len(year) == 4:  # 27-02-15 has its year at either end
            day_first = order == "day-first" or mark == "."  # nobody dots a month-first date
            return (year, second, first) if day_first else (year, first, second)
    elif len(words := re.findall(r"[^\W\d]+", text)) == 1 and len(words[0]) >= 3:
        (month,) = [
            str(number)
            for number, name in enumerate(_MONTH_NAMES.split(), 1)
            if name.startswith(words[0])
        ]
        day, year = sorted(re.findall(r"\d+", text), key=lambda digits: len(digits) > 2)
        if len(year) in (2, 4) and len(day) <= 2:
            return year, month, day
    raise ValueError(text)
