from pathlib import Path
from typing import Any

from django.core.management.base import BaseCommand, CommandError, CommandParser

from dss.errors import InputError
from dss.regions.loading import load_region


class Command(BaseCommand):
    help = "Load or replace a region from its region.toml, all or nothing."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("manifest", type=Path, metavar="REGION.toml")

    def handle(self, *args: Any, manifest: Path, **options: Any) -> None:
        try:
            self.stdout.write(str(load_region(manifest)))
        except (InputError, OSError) as error:
            raise CommandError(error) from error
