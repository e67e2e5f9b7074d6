"""The database to a file and back, with PostgreSQL's own tools. It works on any DATABASE_URL."""

import os
import shutil
import subprocess
from collections.abc import Sequence
from pathlib import Path

from django.db import connection

from dss.errors import InputError

# Everything of ours, including what a later version added. Extensions stay: only a superuser could
# put them back.
DROP_OUR_OBJECTS = """
DO $$
DECLARE
    statement text;
BEGIN
    FOR statement IN
        SELECT format('DROP %s IF EXISTS %s CASCADE', kind, name) FROM (
            SELECT 'TABLE', oid::regclass::text, tableoid, oid FROM pg_class
                WHERE relnamespace = 'public'::regnamespace AND relkind IN ('r', 'p')
            UNION ALL
            SELECT 'ROUTINE', oid::regprocedure::text, tableoid, oid FROM pg_proc
                WHERE pronamespace = 'public'::regnamespace
        ) AS object (kind, name, catalogue, id)
        WHERE NOT EXISTS (SELECT FROM pg_depend WHERE classid = catalogue AND objid = id AND deptype = 'e')
    LOOP
        EXECUTE statement;
    END LOOP;
END $$;
"""


def extensions() -> list[str]:
    with connection.cursor() as cursor:
        cursor.execute(
            "SELECT extname FROM pg_extension WHERE extnamespace = 'public'::regnamespace ORDER BY oid"
        )
        return [name for (name,) in cursor.fetchall()]


def other_clients() -> int:
    with connection.cursor() as cursor:
        cursor.execute(
            "SELECT count(*) FROM pg_stat_activity WHERE datname = current_database()"
            " AND backend_type = 'client backend' AND pid <> pg_backend_pid()"
        )
        return int(cursor.fetchone()[0])


def dump(target: Path) -> None:
    """One consistent snapshot, while others go on writing."""
    _run(
        "pg_dump", "--format=custom", "--schema=public", "--exclude-table-data=spatial_ref_sys", "-f", target
    )


def load(source: Path, needed_extensions: Sequence[str]) -> None:
    """Replace the database's content in one transaction, so that a failure changes nothing."""
    script = source.with_suffix(".sql")
    _run("pg_restore", "--schema=public", "--no-owner", "--no-privileges", "-f", script, source)
    quoted = [name.replace('"', '""') for name in needed_extensions]
    before = DROP_OUR_OBJECTS + "".join(f'CREATE EXTENSION IF NOT EXISTS "{name}";' for name in quoted)
    connection.close()
    flags = ["--no-psqlrc", "--quiet", "--single-transaction", "--set=ON_ERROR_STOP=1"]
    _run("psql", *flags, "-c", "SET client_min_messages = error", "-c", before, "-f", script, "-c", "ANALYZE")


def _program(name: str) -> str:
    """The tool of the server's own version if it is here: another's script may not load."""
    version = connection.pg_version // 10_000  # type: ignore[attr-defined]
    program = shutil.which(name, path=f"/usr/lib/postgresql/{version}/bin") or shutil.which(name)
    if program is None:
        raise InputError(f"Backups need {name}. Install the package postgresql-client-{version}.")
    return program


def _run(name: str, *arguments: str | Path) -> None:
    # In the environment and not on the command line, where other users could read the password.
    database = connection.settings_dict
    variables = {f"PG{key}": database[key] for key in ("HOST", "PORT", "USER", "PASSWORD")}
    variables["PGDATABASE"] = database["NAME"]
    variables |= {f"PG{key.upper()}": v for key, v in database["OPTIONS"].items() if key.startswith("ssl")}
    env = os.environ | {key: str(value) for key, value in variables.items() if value}
    command = [_program(name), "--no-password", *arguments]
    result = subprocess.run(command, env=env, stdin=subprocess.DEVNULL, capture_output=True, text=True)
    if result.returncode:
        raise InputError(f"{name} failed: {result.stderr.strip()}")
