"""Writes one small table in many of the ways that people and programs do."""

import io
from dataclasses import dataclass

import openpyxl
import xlwt
from odf import opendocument, table, text

# Made-up, smooth series: (salt, concentrations, values).
SERIES = {
    "activity": (
        "CaCl2",
        [0.001, 0.005, 0.02, 0.05, 0.1, 0.2, 0.3],
        [0.888, 0.787, 0.664, 0.577, 0.517, 0.469, 0.451],
    ),
    "conductivity": (
        "KCl",
        [0.001, 0.005, 0.01, 0.02, 0.05, 0.1],
        [0.147, 0.718, 1.413, 2.766, 6.668, 12.9],
    ),
    "diffusion": (
        "NaCl",
        [0.002, 0.005, 0.01, 0.03, 0.05, 0.1],
        [1.576, 1.56, 1.545, 1.518, 1.506, 1.484],
    ),
}
# For each, headers as (name, unit, the factor from ionfit's unit to that one).
AMOUNTS = {
    "activity": [
        ("molality", "mol/kg", 1),
        ("m", "mol kg⁻¹", 1),
        ("Molalität", "mmol/kg", 1e3),
        ("molalité", "mol·kg-1", 1),
        ("10³ m", "mol/kg", 1e3),
    ],
    "conductivity": [
        ("molarity", "mol/L", 1),
        ("c", "mM", 1e3),
        ("Konzentration", "mol dm-3", 1),
        ("Concentración", "mmol/l", 1e3),
        ("concentração", "mol/m³", 1e3),
    ],
}
AMOUNTS["diffusion"] = AMOUNTS["conductivity"]
VALUES = {
    "activity": [
        ("activity coefficient", "", 1),
        ("γ±", "", 1),
        ("gamma", "-", 1),
        ("Aktivitätskoeffizient", "", 1),
        ("coefficient d'activité", "", 1),
        ("coeficiente de atividade", "", 1),
    ],
    "conductivity": [
        ("conductivity", "mS/cm", 1),
        ("κ", "S m⁻¹", 0.1),
        ("Leitfähigkeit", "µS/cm", 1e3),
        ("conductividad", "S/cm", 1e-3),
        ("10⁶ κ", "Ω⁻¹ cm⁻¹", 1e3),
    ],
    "diffusion": [
        ("diffusion coefficient", "1e-9 m2/s", 1),
        ("D", "cm²/s", 1e-5),
        ("10⁹ D", "m² s⁻¹", 1),
        ("Diffusionskoeffizient", "10^-5 cm2/s", 1),
        ("coefficient de diffusion", "m2/s", 1e-9),
    ],
}


@dataclass(frozen=True)
class Dialect:
    separator: str = ","
    decimal: str = "."
    grouping: str = ""
    exponent: str = "e"
    encoding: str = "utf-8"
    line_end: str = "\n"
    unit_form: str = "{} ({})"
    """Or 'row', for a second row of units."""
    case: str = "same"
    title: bool = False
    footer: bool = False
    empty_rows: bool = False
    empty_column: bool = False
    reversed_columns: bool = False
    quoted: bool = False
    salt_in: str = "comment"
    container: str = "text"


def number(value, dialect):
    written = f"{value:.10g}"
    digits, _, power = written.partition("e")
    whole, point, rest = digits.partition(".")
    if dialect.grouping and len(whole) > 3:
        whole = f"{int(whole):,}".replace(",", dialect.grouping)
    digits = whole + (dialect.decimal + rest) * bool(point)
    if power and dialect.exponent != "e":
        return (
            f"{digits}×10{str(int(power)).translate(str.maketrans('-0123456789', '⁻⁰¹²³⁴⁵⁶⁷⁸⁹'))}"
        )
    return digits + f"e{power}" * bool(power)


def rows_of(name, amount, value, dialect):
    """Return the lines of a table, with numbers still as numbers."""
    salt, concentrations, values = SERIES[name]
    recase = {"same": str, "upper": str.upper, "lower": str.lower}[dialect.case]
    columns = []
    for (title, unit, factor), numbers in ((amount, concentrations), (value, values)):
        head = (
            [title, unit]
            if dialect.unit_form == "row"
            else [dialect.unit_form.format(title, unit) if unit else title]
        )
        # mM in capitals or in lower case is no longer a unit of concentration.
        head = head if unit == "mM" else list(map(recase, head))
        columns.append([*head, *(float(f"{factor * each:.10g}") for each in numbers)])
    if dialect.salt_in == "column":
        columns.append(
            [recase("salt"), *["-"] * (dialect.unit_form == "row"), *[salt] * len(values)]
        )
    if dialect.empty_column:
        columns.insert(1, [""] * len(columns[0]))
    rows = [
        list(row) for row in zip(*columns[:: -1 if dialect.reversed_columns else 1], strict=True)
    ]
    if dialect.empty_rows:
        rows.insert(-2, [])
    above = {
        "comment": [[f"# salt: {salt}"]],
        "cells": [["Salt", salt]],
        "title": [[f"Results for {salt} solutions"]],
        "column": [],
    }
    title = [["Physical chemistry lab, bench 4"], ["Date", "2024-03-05"], []] * dialect.title
    return [
        *title,
        *above[dialect.salt_in],
        *rows,
        *[[], ["Measured by A. N. Other, 3 runs each"]] * dialect.footer,
    ]


def as_text(rows, dialect):
    def cell(value):
        written = value if isinstance(value, str) else number(value, dialect)
        needs_quotes = dialect.separator in written and dialect.separator.strip(" ")
        return f'"{written}"' if needs_quotes or (dialect.quoted and written) else written

    lines = (dialect.separator.join(map(cell, row)) for row in rows)
    return dialect.line_end.join(lines).encode(dialect.encoding)


def as_workbook(sheets, container):
    """Return an xlsx, xls or ods file, from the rows of each sheet."""
    page = io.BytesIO()
    if container == "xlsx":
        book = openpyxl.Workbook()
        book.remove(book.active)
        for title, rows in sheets.items():
            sheet = book.create_sheet(title)
            for row in rows:
                sheet.append(row)
    elif container == "xls":
        book = xlwt.Workbook()
        for title, rows in sheets.items():
            sheet = book.add_sheet(title)
            for i, row in enumerate(rows):
                for j, value in enumerate(row):
                    sheet.write(i, j, value)
    else:
        book = opendocument.OpenDocumentSpreadsheet()
        for title, rows in sheets.items():
            book.spreadsheet.addElement(sheet := table.Table(name=title))
            for row in rows:
                sheet.addElement(line := table.TableRow())
                for value in row or [""]:
                    line.addElement(_ods_cell(value))
    book.save(page)
    return page.getvalue()


def _ods_cell(value):
    if not isinstance(value, str):
        return table.TableCell(valuetype="float", value=value)
    if value.startswith("="):
        return table.TableCell(formula=f"of:{value}")
    cell = table.TableCell(valuetype="string") if value else table.TableCell()
    cell.addElement(text.P(text=value))
    return cell


def saved(name, amount, value, dialect):
    rows = rows_of(name, amount, value, dialect)
    if dialect.container == "text":
        return as_text(rows, dialect)
    return as_workbook({"Sheet1": rows}, dialect.container)
