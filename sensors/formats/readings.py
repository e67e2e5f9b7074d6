"""Sea-level files: NDBC's DART text, or two columns of ISO time and metres."""

import math
import re
from datetime import UTC, datetime

from django.utils.translation import gettext as _

from dss.errors import InputError
from dss.files.text import decode

MISSING_WORDS = {"MM", "NAN", "NA", "N/A", "NULL", "-", ""}
MISSING_M = 9999
DEEPEST_M = 12_000
DART_COLUMNS = 8

Samples = tuple[list[float], list[float]]  # seconds since 1970, and metres with NaN for missing


def level_of(value: float) -> float:
    return value if abs(value) != MISSING_M and abs(value) < DEEPEST_M else math.nan


def read_samples(content: bytes) -> Samples:
    """In the file's order. DART's column T is not read: it is filled in after the fact."""
    text = decode(content)[0]
    lines = [(number, line.strip()) for number, line in enumerate(text.splitlines(), 1)]
    lines = [(number, line) for number, line in lines if line.strip(',;" \t') and not line.startswith("#")]
    while lines and not re.match(r'"?\d{4}\D', lines[0][1]):
        lines.pop(0)  # a title or a header
    if len(lines) > 1 and not text.endswith(("\n", "\r")) and _is_cut_off(lines[-1][1], lines[-2][1]):
        lines.pop()
    if not lines:
        raise InputError(_("There are no readings. Rows should read: YYYY MM DD hh mm ss T HEIGHT."))
    times, levels = [], []
    for number, line in lines:
        try:
            at, height = _row(line)
            levels.append(math.nan if height.upper() in MISSING_WORDS else level_of(float(height)))
            times.append(at.timestamp())
        except (ValueError, OverflowError):
            message = _(
                "Line %(line)d, “%(text)s”, is neither YYYY MM DD hh mm ss T HEIGHT "
                "nor a time with its zone and a level, such as 2011-03-11T06:16:00Z,1.25."
            )
            raise InputError(message % {"line": number, "text": line[:60]}) from None
    return times, levels


def _is_cut_off(last: str, before: str) -> bool:
    """A download that broke off leaves the start of a row, whose height would read as a plunge."""
    return len(last) < len(before) and not re.search(r"([.,]\d+|MM)\W*$", last)


def _row(line: str) -> tuple[datetime, str]:
    line = line.replace('"', "").replace("\u2212", "-")
    if dated := re.fullmatch(r"(\d{4}-\d\d-\d\d[T ][\d:.]+(?:Z|[+-][\d:]+))\s*[,;\s]\s*(\S*?)[,;\s]*", line):
        return datetime.fromisoformat(dated[1]), dated[2].replace(",", ".")
    cells = re.split(r"\s*,\s*" if line.count(",") > 1 else r"\s*;\s*|\s+", line)
    if len(cells) < DART_COLUMNS or any(cells[DART_COLUMNS:]) or len(cells[0]) != 4:
        raise ValueError(line)
    year, month, day, hour, minute, second = map(int, cells[:6])
    return datetime(year, month, day, hour, minute, second, tzinfo=UTC), cells[7].replace(",", ".")
