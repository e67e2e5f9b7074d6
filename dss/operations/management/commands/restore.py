import os
from pathlib import Path
from typing import Any

from django.conf import settings
from django.core.management.base import BaseCommand, CommandParser

from dss.operations.backups import restore
from dss.secret_key import load_secret_key


class Command(BaseCommand):
    help = "Replace everything with a backup's content. What was there is backed up first."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", type=Path)

    def handle(self, *, file: Path, **_: Any) -> None:
        replaced = restore(file)
        self.stdout.write(f"Restored {file}.")
        if replaced:
            self.stdout.write(f"What was there before is in {replaced}.")
        if (key := os.environ.get("DSS_SECRET_KEY")) and key != load_secret_key(settings.DSS_HOME):
            self.stderr.write(
                "DSS_SECRET_KEY is not the backup's key, so its personal links will not open. "
                f"Unset it, or set it to the content of {settings.DSS_HOME / 'secret_key'}."
            )
