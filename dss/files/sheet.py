"""What every table reader returns, whatever the format."""

import re
import unicodedata
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import zip_longest
from typing import Any

from django.utils.translation import gettext as _
from numpy.typing import NDArray

from dss.errors import InputError
from dss.files import limits

HEADER_SEARCH_ROWS = 30
TOTAL_LABELS = {"total", "totals", "grandtotal", "sum", "jumlah", "jumlahtotal", "totalkeseluruhan"}

NumberedRow = tuple[int, Sequence[Any]]


@dataclass
class Sheet:
    """Cells by header, as the file has them: text, numbers, dates or None."""

    columns: dict[str, list[Any]]
    row_numbers: list[int]  # as the person who opens the file would count them
    shapes: NDArray[Any] | None = None
    crs: str | None = None
    repaired: list[str] = field(default_factory=list)
    skipped: list[str] = field(default_factory=list)

    def __len__(self) -> int:
        return len(self.row_numbers)


@dataclass(frozen=True)
class ReadOptions:
    known_headers: Collection[str] = ()  # folded; they help to find the header row and the right sheet
    layer: str | None = None  # a layer, worksheet or zip member, where the file has several
    encoding: str | None = None


def fold(text: Any) -> str:
    """Text without case, accents, spaces or punctuation, for comparing headers and names."""
    return "".join(c for c in unicodedata.normalize("NFKD", str(text).casefold()) if c.isalnum())


def header_keys(header: Any) -> tuple[str, str]:
    """A header folded whole, and without a remark in brackets such as "(orang)"."""
    return fold(header), fold(re.sub(r"[(\[].*?[)\]]", "", str(header)))


def tidy(cell: Any) -> Any:
    if isinstance(cell, str):
        if not cell.isascii():
            cell = (
                unicodedata.normalize("NFC", cell)
                .replace("\u00a0", " ")
                .strip()
                .strip("\ufeff\u200b\u200e\u200f")
            )
        return cell.strip() or None
    return None if cell != cell else cell  # NaN and NaT differ from themselves


def some(items: Sequence[Any], most: int = 8) -> str:
    return ", ".join(map(str, items[:most])) + (", …" if len(items) > most else "")


@contextmanager
def naming(place: Any) -> Iterator[None]:
    """Put a file's or section's name before the message of any InputError raised inside."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}", field=error.field) from error


def row_error(number: Any, cause: Any) -> InputError:
    return InputError(_("row %(number)s: %(cause)s") % {"number": number, "cause": cause})


def choose_layer(names: Sequence[str], wanted: str | None) -> str:
    if wanted is None and len(names) == 1:
        return names[0]
    for name in names:
        if wanted is not None and fold(wanted) in (fold(name), fold(name.rsplit("/")[-1].rsplit(".")[0])):
            return name
    if not names:
        raise InputError(_("The file holds no table or layer."))
    raise InputError(
        _("Choose one of the file's layers with `layer`: %(names)s.") % {"names": some(names, 30)},
        field="layer",
    )


def header_score(cells: Sequence[Any], known: Collection[str]) -> tuple[int, int]:
    """How much a row looks like the header: headers recognised, then whether it has several cells."""
    filled = [cell for cell in map(tidy, cells) if cell is not None]
    return sum(any(key in known for key in header_keys(cell)) for cell in filled), min(len(filled), 2)


def sheet_from_grid(rows: Sequence[NumberedRow], known: Collection[str]) -> Sheet:
    """Find the table in a grid of cells, among titles, blank rows, totals and footnotes."""
    tidied = ((number, [tidy(cell) for cell in cells]) for number, cells in rows)
    grid = [(number, cells) for number, cells in tidied if any(cell is not None for cell in cells)]
    if not grid:
        raise InputError(_("The file is empty."))
    start = max(range(min(len(grid), HEADER_SEARCH_ROWS)), key=lambda i: header_score(grid[i][1], known))
    header, body = grid[start][1], grid[start + 1 :]
    for top in (start, start - 1):  # "Koordinat" may span "Lintang" and "Bujur" in a second row of headers
        if 0 <= top < len(grid) - 1 and (merged := _merged_headers(grid[top][1], grid[top + 1][1], known)):
            start, header, body = top, merged, grid[top + 2 :]
            break
    limits.check_table(len(body), len(header))
    sheet = Sheet({}, [])
    if start:
        sheet.repaired.append(
            _("The headers are in row %(number)d; what stands above them is taken as a title.")
            % {"number": grid[start][0]}
        )
    body = _without_remarks(body, header, sheet)
    for number, cells in body:
        if any(cell is not None for cell in cells[len(header) :]):
            raise row_error(
                number, _("It has more cells than there are headers. Put quotes around text with commas.")
            )
    width = max(index for index, title in enumerate(header) if title is not None) + 1
    if short := [number for number, cells in body if len(cells) < width]:
        sheet.repaired.append(
            _("Rows that end early, read as if their last cells were empty: %(rows)s.")
            % {"rows": some(short)}
        )
    sheet.row_numbers = [number for number, _cells in body]
    for index, title in enumerate(header):
        column = [cells[index] if index < len(cells) else None for _number, cells in body]
        if title is None and all(cell is None for cell in column):
            continue
        name = " ".join(str(title).split()) if title is not None else f"#{index + 1}"
        if sheet.columns.get(name, column) != column:
            name = f"{name} [{index + 1}]"
        sheet.columns[name] = column
    return sheet


def _merged_headers(upper: list[Any], lower: list[Any], known: Collection[str]) -> list[Any] | None:
    if None not in lower or any(re.search(r"\d", str(cell)) for cell in lower if cell is not None):
        return None
    merged = [below or above for above, below in zip_longest(upper, lower)]
    merged_score, upper_score, lower_score = (header_score(row, known)[0] for row in (merged, upper, lower))
    return merged if merged_score > max(upper_score, lower_score) and lower_score > 1 else None


def _is_units_row(cells: list[Any]) -> bool:
    """Under the headers: "(m)" and "(orang)", or the "(1)", "(2)" of a statistics office."""
    return all(
        re.fullmatch(r"[(\[].*[)\]]|[-–]+|mm?|km|h|min|hours|minutes|jam|menit|orang|jiwa", str(cell))
        for cell in cells
        if cell is not None
    )


def _without_remarks(body: list[Any], header: list[Any], sheet: Sheet) -> list[Any]:
    """Leave out headers repeated on later pages, comment lines, and totals and notes under the table."""
    width = sum(cell is not None for cell in header)

    def is_lone_text(cells: list[Any]) -> bool:
        filled = [cell for cell in cells if cell is not None]
        return width > 2 and len(filled) == 1 and isinstance(filled[0], str)

    def is_closing(cells: list[Any]) -> bool:
        first = next(cell for cell in cells if cell is not None)
        is_note = is_lone_text(cells) and (" " in first or ":" in first or not first[0].isalnum())
        return is_note or fold(first) in TOTAL_LABELS

    end = len(body)
    while end > 1 and is_closing(body[end - 1][1]):
        end -= 1
    kept, remarks = [], []
    for index, (number, cells) in enumerate(body):
        is_comment = isinstance(cells[0], str) and cells[0].startswith("#") and is_lone_text(cells)
        if index >= end or cells == header or is_comment or (index == 0 and _is_units_row(cells)):
            remarks.append(number)
        else:
            kept.append((number, cells))
    if remarks:
        sheet.skipped.append(
            _("Totals, notes or repeated headers, not data: row %(rows)s.") % {"rows": some(remarks)}
        )
    return kept
