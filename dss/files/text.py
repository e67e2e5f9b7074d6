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
    if encoding is None and b"\x00" in content:
        raise InputError(_("This is not a kind of file that can be read, or it is damaged."))
    if encoding is None:
        content, encoding = _western_as_utf8(content), "utf-8"
        remarks.append(
            _("The text is not UTF-8 and was read as Windows-1252. If names look wrong, set `encoding`.")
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
        line = text.count("\n", 0, text.index("\x00")) + 1
        raise InputError(
            _("Line %(line)d has a NUL character: the file is damaged, or is not text.") % {"line": line}
        )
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


def _western_as_utf8(content: bytes) -> bytes:
    """Text in Windows-1252, or pasted together from that and UTF-8. Other code pages are not guessed."""
    escaped = content.decode("utf-8", "surrogateescape")
    # Western text has lone accented letters, and other scripts have runs of them.
    if re.search("[\udc80-\udcff][^\x00-\x7f]{2}|[^\x00-\x7f]{2}[\udc80-\udcff]", escaped):
        raise InputError(
            _("The text is in an old code page. Save it as UTF-8, or set `encoding` (cp1251 or gbk, say)."),
            field="encoding",
        )
    stray = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(0x80, 0x100)}
    return escaped.translate(stray).encode()
