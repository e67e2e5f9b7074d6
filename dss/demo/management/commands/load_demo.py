from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.core.management.base import BaseCommand, CommandError
from django.db.models import Sum

from dss.demo.engine.sizes import SIZES
from dss.demo.services import DEFAULT_SEED, load_demo_city
from dss.errors import InputError
from dss.regions.models import Building, Group, Street


class Command(BaseCommand):
    help = "Generate the fictional demo city and load it, replacing the one loaded before."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--seed", type=int, default=DEFAULT_SEED, help="each seed gives another town")
        parser.add_argument("--size", choices=SIZES, default="full")
        parser.add_argument("--write", type=Path, metavar="FOLDER", help="keep the region's files here")

    def handle(self, *args: Any, seed: int, size: str, write: Path | None, **options: Any) -> None:
        try:
            region = load_demo_city(seed=seed, size=size, folder=write)
        except InputError as error:
            raise CommandError(str(error)) from error
        people = Group.objects.filter(region=region).aggregate(total=Sum("people"))["total"]
        self.stdout.write(
            f"Loaded {region.name} (fictional) as '{region.slug}': {people:,} people, "
            f"{Building.objects.filter(region=region).count():,} buildings, "
            f"{Street.objects.filter(region=region).count():,} streets."
        )
        if write:
            self.stdout.write(f"Its files are in {write}.")
