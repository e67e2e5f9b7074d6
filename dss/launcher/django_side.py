"""The launcher's steps that need Django. Importing this module does not load it."""

import contextlib
import os
import sys
from collections.abc import Iterator, Sequence

from dss.launcher.console import LaunchError, say

# These say how to treat the schema themselves, or must work when it cannot be migrated.
COMMANDS_WITHOUT_MIGRATION = {"migrate", "makemigrations", "showmigrations", "backup", "restore", "help"}
LOG_LEVELS = ("debug", "info", "warning", "error")
MIGRATION_LOCK = 0x48474D47


def set_up_django() -> None:
    import django

    os.environ["DJANGO_SETTINGS_MODULE"] = "dss.settings"
    level = os.environ.get("DSS_LOG_LEVEL")
    if level and level.lower() not in LOG_LEVELS:
        raise LaunchError(f"DSS_LOG_LEVEL must be one of {', '.join(LOG_LEVELS)}, not {level!r}.")
    django.setup()


def require_database() -> None:
    from django.db import OperationalError, connection

    try:
        connection.ensure_connection()
    except OperationalError as error:
        raise LaunchError(f"Cannot reach the database (DATABASE_URL): {str(error).strip()}") from error


def migrate_if_needed() -> None:
    from django.core.management import call_command
    from django.db import connection
    from django.db.migrations.executor import MigrationExecutor

    from dss.operations.backups import back_up_before

    with _only_migrator():
        executor = MigrationExecutor(connection)
        if not executor.migration_plan(executor.loader.graph.leaf_nodes()):
            return
        if executor.loader.applied_migrations:
            say(f"Updating the database. It is backed up in {back_up_before('migration')}")
        else:
            say("Creating the tables ...")
        call_command("migrate", interactive=False, verbosity=0, stdout=sys.stderr)


def manage(program: str, arguments: Sequence[str]) -> None:
    from django.core.management import execute_from_command_line

    set_up_django()
    require_database()
    if arguments and arguments[0] not in COMMANDS_WITHOUT_MIGRATION:
        migrate_if_needed()
    execute_from_command_line([f"{program} manage", *arguments])


@contextlib.contextmanager
def _only_migrator() -> Iterator[None]:
    """The lock is the database's own, so it also holds between machines."""
    from django.db import connection

    with contextlib.closing(connection.copy()) as holder, holder.cursor() as cursor:
        cursor.execute("SELECT pg_advisory_lock(%s)", [MIGRATION_LOCK])
        yield
