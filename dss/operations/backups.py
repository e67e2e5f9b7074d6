"""A backup is one zip file: the database, the uploads, and the secret key that signs personal links."""

import contextlib
import os
import shutil
import tempfile
import zipfile
import zlib
from pathlib import Path
from typing import Literal

from django.conf import settings
from django.core.management import call_command
from django.db import connection
from django.db.migrations.loader import MigrationLoader
from django.db.migrations.recorder import MigrationRecorder
from django.utils import timezone
from pydantic import BaseModel, ValidationError
from redis import RedisError

from dss.errors import InputError
from dss.hot_store import redis
from dss.operations import dumps

MANIFEST, DATABASE, SECRET_KEY, UPLOADS = "manifest.json", "database.dump", "secret_key", "uploads"
AUTOMATIC_BACKUPS_KEPT = 5


class Manifest(BaseModel):
    format: Literal["highground-backup-1"]
    made_at: str
    extensions: list[str]
    migrations: list[tuple[str, str]]


def back_up(target: Path | None = None) -> Path:
    """`target` is a new file or an existing folder. The default is the data folder's `backups`."""
    target = target or _backups_dir()
    if target.is_dir():
        target /= f"highground-{_time_stamp()}.zip"
    _write(target)
    (settings.DSS_HOME / "last_backup").touch()
    return target


def back_up_before(change: str) -> Path:
    target = _backups_dir() / f"before-{change}-{_time_stamp()}.zip"
    _write(target)
    for old in sorted(_backups_dir().glob(f"before-{change}-*.zip"))[:-AUTOMATIC_BACKUPS_KEPT]:
        old.unlink()
    return target


def last_backup_time_s() -> float:
    marker = settings.DSS_HOME / "last_backup"
    return marker.stat().st_mtime if marker.exists() else 0


def restore(source: Path) -> Path | None:
    """Replace everything with the backup's content. Returns a backup of what was there, if anything was."""
    home = settings.DSS_HOME
    home.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=home, prefix="restoring-") as folder:
        unpacked = Path(folder)
        manifest = _unpack(source, unpacked)
        if dumps.other_clients():
            raise InputError("The database is in use. Stop Highground, then restore.")
        replaced = back_up_before("restore") if _applied_migrations() else None
        dumps.load(unpacked / DATABASE, manifest.extensions)
        _replace_content(Path(settings.MEDIA_ROOT), unpacked / UPLOADS)
        (unpacked / SECRET_KEY).chmod(0o600)
        (unpacked / SECRET_KEY).replace(home / "secret_key")
    (home / "started").touch()  # a restored installation wants no demo city added
    with contextlib.suppress(RedisError):
        redis().flushdb()  # its routes and its queue belong to the replaced data
    call_command("migrate", interactive=False, verbosity=0)
    return replaced


def _write(target: Path) -> None:
    if target.exists():
        raise InputError(f"{target} already exists. A backup never overwrites a file.")
    if not target.parent.is_dir():
        raise InputError(f"{target}: there is no folder {target.parent}.")
    manifest = Manifest(
        format="highground-backup-1",
        made_at=timezone.now().isoformat(timespec="seconds"),
        extensions=dumps.extensions(),
        migrations=_applied_migrations(),
    )
    uploads = Path(settings.MEDIA_ROOT)
    # Made aside and then renamed, so that a file with a backup's name is always a whole backup.
    with tempfile.TemporaryDirectory(dir=target.parent, prefix=".backing-up-") as folder:
        draft, database = Path(folder) / "draft.zip", Path(folder) / DATABASE
        dumps.dump(database)
        draft.touch(mode=0o600)
        with zipfile.ZipFile(draft, "w", zipfile.ZIP_DEFLATED, strict_timestamps=False) as archive:
            archive.writestr(MANIFEST, manifest.model_dump_json())
            archive.writestr(SECRET_KEY, settings.SECRET_KEY)
            archive.write(database, DATABASE, zipfile.ZIP_STORED)
            for file in sorted(uploads.rglob("*")):
                with contextlib.suppress(FileNotFoundError):  # an upload that was tidied away meanwhile
                    archive.write(file, Path(UPLOADS) / file.relative_to(uploads))
        with draft.open("rb") as written:
            os.fsync(written.fileno())
        draft.rename(target)


def _unpack(source: Path, folder: Path) -> Manifest:
    """Reads all of it, and so checks every checksum, before anything is changed."""
    with source.open("rb") as file:
        try:
            with zipfile.ZipFile(file) as archive:
                manifest = Manifest.model_validate_json(archive.read(MANIFEST))
                uploads = [name for name in archive.namelist() if name.startswith(f"{UPLOADS}/")]
                archive.extractall(folder, [DATABASE, SECRET_KEY, *uploads])
        except (KeyError, ValidationError) as error:
            raise InputError(f"{source} is not a Highground backup.") from error
        except (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError) as error:
            raise InputError(f"{source} cannot be unpacked as a backup: {error}") from error
    if unknown := set(manifest.migrations) - set(MigrationLoader(None).disk_migrations):
        raise InputError(
            f"{source} was made by a newer Highground (it has the migration {'.'.join(min(unknown))}). "
            "Upgrade, then restore."
        )
    return manifest


def _replace_content(folder: Path, source: Path) -> None:
    """The folder itself stays, since it may be a mounted disk."""
    folder.mkdir(mode=0o700, exist_ok=True)
    for old in folder.iterdir():
        shutil.rmtree(old) if old.is_dir() and not old.is_symlink() else old.unlink()
    for new in source.glob("*"):
        shutil.move(new, folder)


def _applied_migrations() -> list[tuple[str, str]]:
    return sorted(MigrationRecorder(connection).applied_migrations())


def _backups_dir() -> Path:
    folder = settings.DSS_HOME / "backups"
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    return folder


def _time_stamp() -> str:
    return timezone.now().strftime("%Y%m%d-%H%M%S-%f")[:-3]
