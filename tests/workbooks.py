"""Small workbooks in each format that is read."""

import openpyxl


def workbook(path, sheets, hidden=(), merged=(), percent=()):
    """Sheets of rows, in the format of the path's suffix. The marks apply to the last sheet."""
    if path.suffix == ".xlsx":
        book = openpyxl.Workbook()
        for title, rows in sheets.items():
            page = book.create_sheet(title)
            for row in rows:
                page.append(row)
        for row in hidden:
            page.row_dimensions[row + 1].hidden = True
        for top, last in merged:
            page.merge_cells(f"A{top + 1}:A{last + 1}")
        for row, column in percent:
            page.cell(row + 1, column + 1).number_format = "0.00%"
        book.save(path)
    elif path.suffix == ".xls":
        import xlwt

        book, style = xlwt.Workbook(), xlwt.easyxf(num_format_str="0.00%")
        for title, rows in sheets.items():
            page = book.add_sheet(title, cell_overwrite_ok=True)
            for i, row in enumerate(rows):
                for j, value in enumerate(row):
                    page.write(i, j, value, *[style] * ((i, j) in percent))
        for row in hidden:
            page.row(row).hidden = True
        for top, last in merged:
            page.merge(top, last, 0, 0)
        book.save(path)
    else:
        from odf import opendocument, table, text

        book = opendocument.OpenDocumentSpreadsheet()
        for title, rows in sheets.items():
            book.spreadsheet.addElement(page := table.Table(name=title))
            for i, row in enumerate(rows):
                shut = i in hidden and title == list(sheets)[-1]
                page.addElement(
                    line := table.TableRow(visibility="collapse" if shut else "visible")
                )
                for j, value in enumerate(row):
                    kind = "percentage" if (i, j) in percent else "float"
                    cell = (
                        table.TableCell(valuetype=kind, value=value)
                        if isinstance(value, int | float)
                        else table.TableCell()
                    )
                    if isinstance(value, str):
                        cell.setAttribute("valuetype", "string")
                        cell.addElement(text.P(text=value))
                    line.addElement(cell)
        book.save(path)
    return path
