"""Zip files. Members are only ever read into memory, so a path inside one can lead nowhere."""

import io
import re
import zipfile
import zlib
from collections.abc import Collection
from pathlib import Path, PurePosixPath

from django.utils.translation import gettext as _

from dss.errors import InputError
from dss.files import limits
from dss.files.sheet import choose_layer

SIDECARS = (".shx", ".dbf", ".prj", ".cpg")
FILLED_CELL = re.compile(rb"""<(?:\w+:)?c\s[^<>]*?\br=["']([A-Za-z]{1,9})(\d{1,12})[^<>]*[^/]>""")
ROW_OF_UNPLACED_CELLS = re.compile(
    rb"""<(?:\w+:)?row\s[^<>]*?\br=["'](\d{1,12})[^<>]*>\s*<(?:\w+:)?c\b(?![^<>]*\br=)"""
)


def is_zip(content: bytes) -> bool:
    return content.startswith((b"PK\x03\x04", b"PK\x05\x06"))


def sidecars_beside(path: Path) -> dict[str, bytes]:
    """The files that belong to a shapefile or an ASCII grid on disk, by suffix."""
    found = {}
    for other in path.parent.iterdir():
        if other.stem.lower() == path.stem.lower() and other.suffix.lower() in SIDECARS and other.is_file():
            limits.check_size(other.stat().st_size or 1)
            found[other.suffix.lower()] = other.read_bytes()
    return found


class Archive:
    def __init__(self, content: bytes) -> None:
        try:
            self._zip = zipfile.ZipFile(io.BytesIO(content))
        except (zipfile.BadZipFile, NotImplementedError, ValueError) as error:
            raise InputError(_("The zip file is damaged or has a password.")) from error
        members = self._zip.infolist()
        if len(members) > limits.MAX_ZIP_MEMBERS:
            raise InputError(
                _("The zip file holds more than the limit of %(limit)d files.")
                % {"limit": limits.MAX_ZIP_MEMBERS}
            )
        if sum(member.file_size for member in members) > limits.MAX_UNZIPPED_BYTES:
            raise InputError(
                _("Unzipped, the file is larger than the limit of %(limit)d MB.")
                % {"limit": limits.MAX_UNZIPPED_BYTES // limits.MEGABYTE}
            )
        self.names = [
            member.filename
            for member in members
            if not member.is_dir() and not re.search(r"(^|/)(__MACOSX/|\._)", member.filename)
        ]

    @property
    def is_workbook(self) -> bool:
        return bool({"xl/workbook.xml", "xl/workbook.bin", "content.xml"} & set(self.names))

    def read(self, name: str) -> bytes:
        try:
            with self._zip.open(name) as member:  # a bounded read: the stated size may be a lie
                return member.read(self._zip.getinfo(name).file_size + 1)
        except (zipfile.BadZipFile, RuntimeError, zlib.error, EOFError, OSError, ValueError) as error:
            raise InputError(_("The zip file is damaged or has a password.")) from error

    def choose(self, suffixes: Collection[str], wanted: str | None) -> str:
        names = [name for name in self.names if _suffix(name) in suffixes]
        if not names and any(_suffix(name) == ".zip" for name in self.names):
            raise InputError(_("The zip file holds another zip file. Upload the inner one."))
        return choose_layer(names, wanted if len(names) > 1 else None)

    def sidecars(self, name: str) -> dict[str, bytes]:
        stem = name.rsplit(".", 1)[0].lower()
        return {
            _suffix(other): self.read(other)
            for other in self.names
            if other.rsplit(".", 1)[0].lower() == stem and _suffix(other) in SIDECARS
        }

    def check_sheet_extents(self) -> None:
        """A workbook is read as a full rectangle, so one stray cell far away could fill the memory."""
        if "xl/workbook.xml" not in self.names:
            raise InputError(_("This kind of workbook is not read. Save it as .xlsx or CSV."))
        for name in self.names:
            content, rows, columns = self.read(name), 0, 0
            for match in FILLED_CELL.finditer(content):
                rows = max(rows, int(match[2]))
                columns = max(columns, sum((c - 64) * 26**i for i, c in enumerate(match[1].upper()[::-1])))
            rows = max([rows, *map(int, ROW_OF_UNPLACED_CELLS.findall(content))])
            if rows * columns > limits.MAX_SHEET_CELLS:
                raise InputError(
                    _("A sheet spans more than the limit of %(limit)d cells. Delete stray cells.")
                    % {"limit": limits.MAX_SHEET_CELLS}
                )


def _suffix(name: str) -> str:
    return PurePosixPath(name).suffix.lower()
