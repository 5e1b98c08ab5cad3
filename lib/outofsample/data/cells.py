"""From a file's bytes to grids of cells: archives, workbooks, encodings and delimiters."""

import codecs
import csv
import gzip
import io
import re
import zipfile
import zlib
from collections import Counter
from dataclasses import dataclass
from datetime import date
from pathlib import Path

from outofsample.data.dates import stamp
from outofsample.errors import InputError

MEGABYTE = 2**20
MAX_BYTES = 50 * MEGABYTE
MAX_UNPACKED = 200 * MEGABYTE
MAX_CELLS = 10_000_000
ZIP, XLS, GZIP = b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"\x1f\x8b"

Cell = str | float | date


@dataclass
class Sheet:
    """Rows of cells, numbered as a spreadsheet program shows them. Text is trimmed."""

    name: str
    rows: list[list[Cell]]
    delimiter: str = ""
    notes: tuple[str, ...] = ()


def _too_large(what: str) -> InputError:
    return InputError(f"it {what}. Save only the series that you need in a new file.")


def _count_cells(rows: int, columns: int) -> None:
    if rows * columns > MAX_CELLS:
        raise _too_large(f"spans more than the limit of {MAX_CELLS:,} cells")


def read_sheets(path: Path) -> list[Sheet]:
    """Every table in the file. Its content decides how it is read, not its name."""
    if not path.is_file():
        raise InputError("there is no such file. Check its name and folder.")
    if path.stat().st_size > MAX_BYTES:
        raise _too_large(f"is larger than the limit of {MAX_BYTES // MEGABYTE} MB")
    try:
        content = path.read_bytes()
    except OSError as error:
        raise InputError(
            f"it cannot be opened ({error.strerror}). Check its permissions."
        ) from None
    try:
        return _unpack(content)
    except (zipfile.BadZipFile, gzip.BadGzipFile, EOFError, zlib.error, RuntimeError):
        raise InputError("it is damaged, cut off or locked. Download or save it again.") from None


def _unpack(content: bytes) -> list[Sheet]:
    unpacks_too_far = _too_large(f"unpacks to more than the limit of {MAX_UNPACKED // MEGABYTE} MB")
    if content.startswith(GZIP):
        content = gzip.GzipFile(fileobj=io.BytesIO(content)).read(MAX_UNPACKED + 1)
        if len(content) > MAX_UNPACKED:
            raise unpacks_too_far
    if content.startswith(XLS):
        return _xls(content)
    if not content.startswith(ZIP):
        return [_delimited("", content)]
    archive = zipfile.ZipFile(io.BytesIO(content))
    if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED:
        raise unpacks_too_far
    if "xl/workbook.xml" in archive.namelist():
        return _xlsx(content, archive)
    tables = [n for n in archive.namelist() if re.search(r"(?i)^(?!__MACOSX).*\.(csv|tsv|txt)$", n)]
    if not tables:
        raise InputError("it is an archive without a CSV file. Save the data as CSV or xlsx.")
    return [_delimited(Path(name).stem, archive.read(name)) for name in tables]


def _tidy(value: object) -> Cell:
    if isinstance(value, date):
        return date(value.year, value.month, value.day)
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    return " ".join(str(value).split())


def _percent(sheet: Sheet, cells: list[tuple[int, int]]) -> None:
    """A workbook stores 1.95% as 0.0195. Read such cells as they are shown."""
    for row, column in cells:
        value = sheet.rows[row][column]
        if isinstance(value, float):
            sheet.rows[row][column] = f"{100 * value:.14e}%"


def _is_percent(number_format: str) -> bool:
    return "%" in re.sub(r'"[^"]*"|\\.', "", number_format)


def _workbook(content: bytes) -> list[Sheet]:
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        grids = {n: book.get_sheet_by_name(n).to_python(False) for n in book.sheet_names}
    except CalamineError:
        raise InputError(
            "the workbook is damaged or locked. Save it again as xlsx or CSV."
        ) from None
    return [Sheet(name, [[_tidy(c) for c in row] for row in grid]) for name, grid in grids.items()]


def _xlsx(content: bytes, archive: zipfile.ZipFile) -> list[Sheet]:
    # One stray cell far away makes the reader allocate the whole rectangle, so look first.
    cells = 0
    for name in archive.namelist():
        if re.fullmatch(r"xl/worksheets/[^/]+\.xml", name):
            rows = columns = 0
            for cell in re.finditer(rb'c r="([A-Z]+)(\d+)"[^>/]*>', archive.read(name)):
                rows = max(rows, int(cell[2]))
                columns = max(columns, sum((c - 64) * 26**k for k, c in enumerate(cell[1][::-1])))
            cells += rows * columns
    _count_cells(cells, 1)
    sheets = _workbook(content)
    styles = archive.read("xl/styles.xml") if "xl/styles.xml" in archive.namelist() else b""
    if re.search(rb'numFmtId="(9|10)"|formatCode="[^"]*%', styles):
        import warnings

        from openpyxl import load_workbook

        with warnings.catch_warnings(action="ignore"):
            book = load_workbook(io.BytesIO(content), read_only=True, data_only=True)
            for sheet in (sheet for sheet in sheets if sheet.rows):
                grid = book[sheet.name].iter_rows(1, len(sheet.rows), 1, len(sheet.rows[0]))
                filled = (c for row in grid for c in row if c.value is not None)
                _percent(
                    sheet,
                    [(c.row - 1, c.column - 1) for c in filled if _is_percent(c.number_format)],
                )
    return sheets


def _xls(content: bytes) -> list[Sheet]:
    import xlrd

    sheets = _workbook(content)
    book = xlrd.open_workbook(file_contents=content, formatting_info=True, logfile=io.StringIO())
    percent = [_is_percent(book.format_map[xf.format_key].format_str) for xf in book.xf_list]
    for sheet in sheets:
        grid = book.sheet_by_name(sheet.name)
        filled = ((r, c) for r, row in enumerate(sheet.rows) for c, v in enumerate(row) if v != "")
        _percent(sheet, [(r, c) for r, c in filled if percent[grid.cell_xf_index(r, c)]])
    return sheets


def _decode(content: bytes) -> tuple[str, tuple[str, ...]]:
    head = content[:2000]
    if head.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encoding = "utf-32"
    elif head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    elif head.count(0) > len(head) / 4:
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    else:
        encoding = "utf-8"
    try:
        return content.decode(encoding), ()
    except UnicodeDecodeError:
        note = "The text is not Unicode. It was read as Windows-1252, which may misspell labels."
        return content.decode("cp1252", errors="replace"), (note,)


def _delimiter(sample: str) -> str:
    """The delimiter that sets the most dates free, or failing that gives the most even rows."""

    def merit(delimiter: str) -> tuple[int, int]:
        try:
            rows = [row for row in _split(sample, delimiter) if len(row) > 1]
        except csv.Error:
            return 0, 0
        dates = sum(stamp(cell.strip()) is not None for row in rows[:100] for cell in row[:50])
        return dates, max(Counter(map(len, rows)).values(), default=0)

    merits = {delimiter: merit(delimiter) for delimiter in "\t;,|"}
    best = max(merits, key=merits.__getitem__)
    return best if any(merits[best]) else " "


def _split(text: str, delimiter: str) -> list[list[str]]:
    return list(csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True))


def _delimited(name: str, content: bytes) -> Sheet:
    text, notes = _decode(content)
    text = re.sub(r"\r+\n|\r", "\n", text.replace("\ufeff", "")).rstrip("\x1a\0")
    if not text.strip():
        raise InputError("it is empty. Download or save it again.")
    if "\0" in text or text.startswith("%PDF") or re.match(r'\s*(<|[\[{]\s*["{\[])', text):
        raise InputError(
            "it is a web page or holds binary data, and is no table. Save it as CSV or xlsx."
        )
    if declared := re.match(r'(?i)"?sep=(.)"?[^\n]*', text):
        delimiter, text = declared[1], text[declared.end() :]
    else:
        delimiter = _delimiter(text[:200_000])
    _count_cells(text.count(delimiter) + text.count("\n"), 1)
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    rows: list[list[Cell]] = []
    try:
        for row in reader:
            if any(
                cell.count("\n") > 5 and stamp(cell.split("\n")[1].split(delimiter)[0])
                for cell in row
            ):
                raise csv.Error
            rows.append([" ".join(cell.split()) if cell else cell for cell in row])
    except csv.Error:
        raise InputError(
            f"row {len(rows) + 1} opens a quotation mark that does not close there. Remove it."
        ) from None
    _count_cells(len(rows), max(map(len, rows), default=0))
    return Sheet(name, rows, delimiter, notes)
