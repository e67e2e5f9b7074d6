from pathlib import Path
from typing import Any

from django.core.management.base import BaseCommand, CommandParser

from dss.operations.backups import back_up


class Command(BaseCommand):
    help = "Save the database, the uploads and the secret key in one file, and print its path."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument(
            "target", nargs="?", type=Path, help="a new file, or a folder (default: DSS_HOME/backups)"
        )

    def handle(self, *, target: Path | None, **_: Any) -> None:
        self.stdout.write(str(back_up(target)))
