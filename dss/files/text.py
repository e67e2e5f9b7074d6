"""Bytes to text, in whatever encoding Windows or a spreadsheet chose."""

import codecs
import re

from django.utils.translation import gettext as _

from dss.errors import InputError

# UTF-32 comes first because its little-endian mark begins with UTF-16's.
MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def decode(content: bytes, encoding: str | None = None) -> tuple[str, list[str]]:
    """The text, and a remark if its encoding had to be guessed."""
    remarks = []
    encoding = encoding or _evident_encoding(content)
    if encoding is None:
        encoding = _likely_code_page(content)
        remarks.append(
            _("The text is not UTF-8 and was read as %(encoding)s. If names look wrong, set `encoding`.")
            % {"encoding": encoding}
        )
    try:
        text = content.decode(encoding)
    except (UnicodeError, LookupError, ValueError) as error:
        raise InputError(
            _("The text cannot be read as %(encoding)s. Save it as UTF-8, or set `encoding`.")
            % {"encoding": encoding},
            field="encoding",
        ) from error
    text = text.lstrip("\ufeff").rstrip("\x00\x1a")
    if "\x00" in text:
        raise InputError(_("This is not a kind of file that can be read, or it is damaged."))
    return text, remarks


def _evident_encoding(content: bytes) -> str | None:
    for mark, encoding in MARKS:
        if content.startswith(mark):
            return encoding
    start = content[:2000]
    for zeros, encoding in ((start[1::2], "utf-16-le"), (start[::2], "utf-16-be")):
        if zeros.count(0) > len(zeros) / 2:
            return encoding
    try:
        content.decode("utf-8")
    except UnicodeDecodeError:
        return None
    return "utf-8"


def _likely_code_page(content: bytes) -> str:
    # Western text has lone accented letters, too few to detect by; other scripts have runs of them.
    if not re.search(rb"[\x80-\xff]{4}", content):
        return "cp1252"
    from charset_normalizer import from_bytes

    best = from_bytes(content[:1_000_000]).best()
    return best.encoding if best else "cp1252"
