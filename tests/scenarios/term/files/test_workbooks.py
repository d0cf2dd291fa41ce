import io
import re
import zipfile

import odfdo
import openpyxl
import pytest
import xlwt

from scenarios.errors import BadInput
from scenarios.term import read_term, term_files
from scenarios.term.books.worksheet import value_text
from tests.scenarios.term.saving import WORKBOOKS, as_xlsx

SHEETS = {
    "rooms": [["room", "capacity"], ["Elm", 30]],
    "timeslots": [["date", "start"], ["2027-02-15", "09:00"]],
    "enrolments": [["student", "exam"], [1, "Optics"], [2, "Optics"]],
}


@pytest.mark.parametrize(
    ("value", "form", "shown"),
    [
        (1.1, "0.00", "1.10"),
        (1.1, "General", "1.1"),
        (12, "0000", "0012"),
        (1234, "00", "1234"),
        (12345, "000\\-000", "012-345"),
        (7, '"R"00', "R07"),
        (1200, "#,##0_);\\(#,##0\\)", "1200"),
        (29.6, "0", "30"),
        (30, "0.000", "30"),
        (30, '0" Plätze"', "30"),
        (0.375, "0.00", "0.375"),
        (0.1 * 3 * 100, "General", "30"),
        (123456789012, "0.00E+00", "123456789012"),
        (12345678901234567, "0", "1.23456789012346E+16"),
    ],
)
def test_numbers_are_read_as_they_are_shown(value, form, shown):
    assert value_text(value, form) == shown


def odd_xls():
    """Elm and a hidden room 1.10 in one merged building, beside an Elm in another."""
    book = xlwt.Workbook()
    sheet = book.add_sheet("Tabelle1")
    for down, row in enumerate(
        [["room", "capacity", "building"], ["x", 5], ["Elm", 6], ["Elm", 7, "S"]]
    ):
        for across, cell in enumerate(row):
            style = xlwt.easyxf(num_format_str="0.00") if cell == "x" else xlwt.Style.default_style
            sheet.write(down, across, 1.1 if cell == "x" else cell, style)
    sheet.write_merge(1, 2, 2, 2, "N")
    sheet.row(1).hidden = True
    book.save(content := io.BytesIO())
    return content.getvalue()


def odd_ods():
    document, table = odfdo.Document("spreadsheet"), odfdo.Table("Tabelle1")
    table.set_values([["room", "capacity", "building"], [0, 5, "N"], ["Elm", 6], ["Elm", 7, "S"]])
    table.set_cell("A2", odfdo.Cell(1.1, text="1.10"))
    table.set_span("C2:C3")
    table.get_elements("table:table-row")[1].set_attribute("table:visibility", "collapse")
    table.append_row(odfdo.Row(width=1, repeated=1_000_000))
    document.body.clear()
    document.body.append(table)
    document.save(content := io.BytesIO())
    return content.getvalue()


@pytest.mark.parametrize("content", [odd_xls, odd_ods])
def test_merged_hidden_and_formatted_cells_of_other_workbooks(term, content):
    found = term(rooms=content())
    assert found.instance.room_names == ("1.10", "N Elm", "S Elm")
    assert "hidden, but read like the others: row 2" in found.notes[0]


@pytest.mark.parametrize("kind", WORKBOOKS)
def test_sheets_with_default_names_are_known_by_their_titles(tmp_path, kind):
    sheets = {f"Sheet{at}": rows for at, rows in enumerate(SHEETS.values(), 1)}
    (path := tmp_path / f"term.{kind}").write_bytes(WORKBOOKS[kind](sheets | {"Sheet4": []}))
    term = read_term(path)
    assert (term.instance.students.tolist(), term.instance.room_names) == ([2], ("Elm",))
    assert len(term.notes) == 3 and "Sheet3: is taken for the enrolments" in term.notes[2]


def test_files_that_are_known_by_their_titles_are_part_of_a_sweeps_key(folder):
    path = folder(rooms=None, venues="room,capacity\nElm,5\n")
    assert path / "venues.csv" in term_files(path)
    path = folder(venues="room,capacity\nElm,5\n")
    assert path / "venues.csv" not in term_files(path)


def edited(tmp_path, change):
    book = openpyxl.load_workbook(io.BytesIO(as_xlsx(SHEETS)))
    change(book)
    book.save(tmp_path / "term.xlsx")
    return tmp_path / "term.xlsx"


def test_a_merged_footer_is_no_student_and_a_merged_total_no_two_sections(tmp_path):
    def footer(book):
        book["enrolments"]["A4"] = "Printed on Monday"
        book["enrolments"].merge_cells("A4:B4")
        book["rooms"].column_dimensions["B"].hidden = True

    term = read_term(edited(tmp_path, footer))
    assert term.instance.exam_names == ("Optics",)
    assert "the column 'capacity'" in term.notes[0] and "one merged cell" in term.notes[1]

    def sections(book):
        sheet = book.create_sheet("exams")
        for row in (["exam", "section", "students"], ["Optics", 1, 50], ["Optics", 2]):
            sheet.append(row)
        sheet.merge_cells("C2:C3")

    with pytest.raises(BadInput, match="row 3: students is merged over several sections"):
        read_term(edited(tmp_path, sections))


def repacked(content, change):
    with (
        zipfile.ZipFile(io.BytesIO(content)) as old,
        zipfile.ZipFile(new := io.BytesIO(), "w") as to,
    ):
        for name in old.namelist():
            to.writestr(name, change(old.read(name)), zipfile.ZIP_DEFLATED)
    return new.getvalue()


@pytest.mark.parametrize("stored", [b"<v>44</v>", b"<v>0</v>"])
def test_a_formula_gives_its_stored_value_unless_that_only_stands_in(tmp_path, stored):
    content = as_xlsx(SHEETS | {"rooms": [["room", "capacity"], ["Elm", "=4*11"]]})
    filled = repacked(content, lambda xml: re.sub(rb"</f><v ?/?>(</v>)?", b"</f>" + stored, xml))
    (path := tmp_path / "term.xlsx").write_bytes(filled)
    if b"44" in stored:
        assert read_term(path).instance.capacities.tolist() == [44]
    else:
        with pytest.raises(BadInput, match="capacity is a formula without a stored value"):
            read_term(path)


@pytest.mark.parametrize("kind", ["xlsx", "ods"])
def test_a_workbook_that_unpacks_past_the_limit_is_refused_unread(tmp_path, kind):
    (path := tmp_path / f"term.{kind}").write_bytes(WORKBOOKS[kind](SHEETS))
    with zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("padding.xml", bytes(201_000_000))
    with pytest.raises(BadInput, match="unpacks to 201 MB, over the limit of 200 MB"):
        read_term(path)


def test_a_row_number_beyond_any_sheet_is_refused(tmp_path):
    far = repacked(as_xlsx(SHEETS), lambda xml: xml.replace(b'<row r="3"', b'<row r="99999999999"'))
    (path := tmp_path / "term.xlsx").write_bytes(far)
    with pytest.raises(BadInput, match="over the limit of 1,048,576 rows"):
        read_term(path)
