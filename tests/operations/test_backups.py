"""Backups between real installations, through the commands an operator types."""

import json
import stat
import zipfile
from contextlib import closing

import pytest
from django.db import connection

from dss.errors import InputError
from dss.operations import backups, dumps
from dss.regions.models import Region
from tests.support.launching import Operator

FILL = """
from django.conf import settings
from dss.demo.services import load_demo_city
load_demo_city(size="small")
(settings.MEDIA_ROOT / "survey").mkdir()
(settings.MEDIA_ROOT / "survey/gedung é.csv").write_text("id,capacity")
"""
# Every row of every table, the schema, the uploads and a signed token.
DESCRIBE = """
from django.conf import settings
from django.db import connection
cursor = connection.cursor()
for table in sorted(connection.introspection.table_names()):
    cursor.execute(f'SELECT count(*), md5(string_agg(t::text, chr(10) ORDER BY t::text)) FROM "{table}" t')
    print(table, *cursor.fetchone())
for query in (
    "SELECT tgname FROM pg_trigger WHERE NOT tgisinternal",
    "SELECT indexname FROM pg_indexes WHERE schemaname = 'public'",
    "SELECT conname FROM pg_constraint WHERE connamespace = 'public'::regnamespace",
    "SELECT sequencename || coalesce(last_value, 0) FROM pg_sequences",
):
    cursor.execute(query)
    print(sorted(cursor.fetchall()))
for file in sorted(settings.MEDIA_ROOT.rglob("*.*")):
    print(file.relative_to(settings.MEDIA_ROOT), file.read_text())
print(PersonalLink(key="0123456789").token)
"""


@pytest.fixture(scope="module")
def city(tmp_path_factory):
    """An installation with data, its backup as `city.zip`, and a description of its content."""
    operator = Operator(tmp_path_factory.mktemp("city"))
    operator.content = operator.python(FILL + DESCRIBE)
    operator.backup = operator.folder / "city.zip"
    assert operator.run("manage", "backup", "city.zip").stdout == "city.zip\n"
    return operator


def altered(backup, target, **members):
    with zipfile.ZipFile(backup) as source, zipfile.ZipFile(target, "w") as copy:
        for name in source.namelist():
            change = members.get(name.partition(".")[0], lambda content: content)
            copy.writestr(name, change(source.read(name)))
    return target


def test_a_new_machine_gets_every_row_upload_and_personal_link_back(city, tmp_path):
    new_machine = Operator(tmp_path)
    result = new_machine.run("manage", "restore", str(city.backup))
    assert result.returncode == 0, result.stderr
    assert "regions_region 1 " in city.content
    assert "gedung é.csv id,capacity" in city.content
    assert new_machine.python(DESCRIBE) == city.content
    assert stat.S_IMODE(city.backup.stat().st_mode) == 0o600


def test_a_restore_undoes_later_changes_and_keeps_a_copy_of_them(city):
    city.python(
        "from django.db import connection; connection.cursor().execute('CREATE TABLE later (id int)');"
        "Region.objects.update(name='Renamed')"
    )
    (city.home / "uploads/later.csv").write_text("later")

    assert city.run("manage", "restore", "city.zip").returncode == 0

    assert city.python(DESCRIBE) == city.content
    with zipfile.ZipFile(max(city.home.glob("backups/before-restore-*"))) as replaced:
        assert replaced.read("uploads/later.csv") == b"later"


def test_the_database_is_backed_up_before_it_is_migrated(city):
    assert not list(city.home.glob("backups/before-migration-*"))
    assert city.run("manage", "migrate", "sessions", "zero").returncode == 0

    assert city.python("print(Session.objects.count())") == "0"

    (backup,) = city.home.glob("backups/before-migration-*")
    with zipfile.ZipFile(backup) as archive:
        assert "sessions" not in {app for app, _ in json.loads(archive.read("manifest.json"))["migrations"]}


def test_a_load_that_fails_half_way_changes_nothing(transactional_db, river_town, tmp_path):
    dumps.dump(tmp_path / "database.dump")
    with pytest.raises(InputError, match="no_such_extension"):
        dumps.load(tmp_path / "database.dump", ["no_such_extension"])
    assert Region.objects.count() == 1


def test_a_database_in_use_is_not_replaced(db, city):
    with closing(connection.copy()) as someone_else:
        someone_else.ensure_connection()
        with pytest.raises(InputError, match="Stop Highground, then restore"):
            backups.restore(city.backup)


def test_what_is_not_a_whole_backup_is_refused(city, tmp_path):
    content = city.backup.read_bytes()
    middle = len(content) // 2
    (tmp_path / "cut.zip").write_bytes(content[:middle])
    (tmp_path / "flipped.zip").write_bytes(
        content[:middle] + bytes([content[middle] ^ 1]) + content[middle + 1 :]
    )
    altered(city.backup, tmp_path / "other.zip", manifest=lambda _: b"{}")
    altered(city.backup, tmp_path / "newer.zip", manifest=lambda text: text.replace(b"0001_", b"9001_"))
    causes = {
        "cut": "cannot be unpacked",
        "flipped": "Bad CRC",
        "other": "not a Highground",
        "newer": "newer",
    }
    for name, cause in causes.items():
        with pytest.raises(InputError, match=rf"{name}\.zip .*{cause}"):
            backups.restore(tmp_path / f"{name}.zip")


def test_a_backup_never_overwrites_a_file(city):
    with pytest.raises(InputError, match="already exists"):
        backups.back_up(city.backup)


def test_only_the_latest_automatic_backups_are_kept(db, settings, tmp_path, monkeypatch):
    settings.DSS_HOME = tmp_path
    monkeypatch.setattr(backups, "AUTOMATIC_BACKUPS_KEPT", 1)
    by_hand = backups.back_up()
    backups.back_up_before("migration")
    latest = backups.back_up_before("migration")
    assert set((tmp_path / "backups").iterdir()) == {by_hand, latest}
    assert backups.last_backup_time_s() > 0
