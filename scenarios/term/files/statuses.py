"""Leaves out the rows whose status says so, such as a withdrawn student or a closed room."""

from collections.abc import Mapping

from scenarios.term.files.sheet import Sheet
from scenarios.term.files.spellings import NO, YES
from scenarios.term.files.titles import UNUSED, matches, plain

_COUNTED = (
    "enrolled enroled registered reregistered webregistered active confirmed current approved "
    "accepted ok valid complete completed passed pass failed fail resit repeat retake fulltime "
    "parttime open full available scheduled offered running inuse normal regular re rw e audit"
)
_LEFT_OUT = (
    "withdrawn withdrew withdraw withdrawal dropped drop webdrop webdropped cancelled canceled "
    "deleted inactive deregistered unregistered unenrolled notenrolled notregistered waitlist "
    "waitlisted waitinglist rejected removed exempt exempted unavailable notavailable notinuse "
    "outofservice discontinued notoffered w wd wl dd dw"
)
_WORDS = dict.fromkeys(_COUNTED.split(), True) | dict.fromkeys(_LEFT_OUT.split(), False)
_NOT_SO = ("", "na", "none", "null", *NO)


def says_left_out(remark: str) -> bool:
    """Of a grade, a role or a remark."""
    staff = ("teacher", "editingteacher", "instructor", "lecturer", "staff", "manager")
    return (
        len(remark) < 30 and plain(remark) in (*_LEFT_OUT.split(), *staff) and plain(remark) != "dd"
    )


def apply_statuses(sheet: Sheet, stated: Mapping[str, bool]) -> None:
    """A status may be personal, so a message gives its row and never its text."""
    for column in sheet.sources.keys() & {"status", "withdrawn"}:
        title, cells = sheet.sources[column], sheet.columns[column]
        texts = set(cells)
        if column == "withdrawn":
            counts: dict[str, bool | None] = {
                text: all(plain(part) in _NOT_SO for part in text.split(" ")) for text in texts
            }
            if matches(title, "(is)?closed") and sheet.kind == "exams":
                continue  # A closed course is a full one.
        else:
            counts = _counts(texts, title, sheet.kind, stated)
        unknown = [text for text in texts if counts[text] is None]
        if len(texts) > 1 and unknown:
            first = dict(zip(reversed(cells), reversed(sheet.rows), strict=True))
            for row in sorted(first[text] for text in unknown):
                sheet.problem(
                    f"does a row with this {title!r} count? Add each such value to the term's "
                    "settings sheet, as `counted,VALUE` or `not counted,VALUE`, "
                    f"or {sheet.mapping(UNUSED, title)}",
                    row,
                )
        if False in counts.values():
            is_kept = [counts[text] is not False for text in cells]
            gone = [at for at, kept in enumerate(is_kept) if not kept]
            if sheet.kind == "exams":
                sheet.left_out |= {sheet.columns["exam"][at] for at in gone}
            rows = sheet.where(*(sheet.rows[at] for at in gone))
            sheet.note(f"left out, going by {title!r}: {rows}")
            sheet.keep(is_kept)


def _counts(
    texts: set[str], title: str, kind: str, stated: Mapping[str, bool]
) -> dict[str, bool | None]:
    """Under a title such as Active, yes and no say it. Under Status, 0 and 1 could mean either."""
    words: dict[str, bool | None] = {**_WORDS, "": True, "closed": kind == "exams"}
    if "status" not in plain(title):
        words |= dict.fromkeys(YES, True) | dict.fromkeys(NO, False)
        if any(plain(text) in YES for text in texts):
            words[""] = None  # It may be a no, or only not filled in.
    return {text: stated.get(plain(text), words.get(plain(text))) for text in texts}
