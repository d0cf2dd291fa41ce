"""Saves tables as each kind of file. A table is a list of rows."""

import csv
import io
from datetime import date, time, timedelta

import odfdo
import openpyxl
import xlwt


def as_csv(rows, delimiter=",", encoding="utf-8"):
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter).writerows(rows)
    return text.getvalue().encode(encoding)


def as_xlsx(sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    return _saved(book)


def as_xls(sheets):
    book = xlwt.Workbook()
    formats = {date: "yyyy-mm-dd", time: "hh:mm"}
    styles = {kind: xlwt.easyxf(num_format_str=form) for kind, form in formats.items()}
    for title, rows in sheets.items():
        sheet = book.add_sheet(title)
        for down, row in enumerate(rows):
            for across, cell in enumerate(row):
                sheet.write(down, across, cell, styles.get(type(cell), xlwt.Style.default_style))
    return _saved(book)


def as_ods(sheets):
    document = odfdo.Document("spreadsheet")
    document.body.clear()
    for title, rows in sheets.items():
        table = odfdo.Table(title)
        for row in rows:
            cells = odfdo.Row()
            for cell in row:
                is_time = isinstance(cell, time)
                value = timedelta(hours=cell.hour, minutes=cell.minute) if is_time else cell
                cells.append_cell(odfdo.Cell(value))
            table.append_row(cells)
        document.body.append(table)
    return _saved(document)


WORKBOOKS = {"xlsx": as_xlsx, "xls": as_xls, "ods": as_ods}


def _saved(book):
    book.save(content := io.BytesIO())
    return content.getvalue()
