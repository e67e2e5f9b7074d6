import json
import time
from pathlib import Path
from typing import Any

from django.core.management.base import BaseCommand, CommandError, CommandParser
from django.db import transaction

from dss.accounts.actors import SYSTEM
from dss.errors import InputError
from dss.incidents.services import record_desk_drill
from dss.regions.models import Region
from shelters.models import Plan
from shelters.services.geojson import plan_features
from shelters.services.planning import make_plan


class Command(BaseCommand):
    help = "Plan a region's evacuation as a desk drill, which sends nothing, and write it as GeoJSON."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("slug", metavar="SLUG")
        parser.add_argument("--out", type=Path, required=True, metavar="PLAN.geojson")
        parser.add_argument("--method", choices=Plan.Method.values, default=Plan.Method.BEST.value)

    def handle(self, *args: Any, slug: str, out: Path, method: str, **options: Any) -> None:
        region = Region.objects.filter(slug=slug).first()
        if region is None:
            loaded = ", ".join(Region.objects.values_list("slug", flat=True)) or "none"
            raise CommandError(f"There is no region '{slug}'. Loaded regions: {loaded}.")
        began = time.perf_counter()
        try:
            with transaction.atomic():  # a failure leaves no empty drill in the record
                plan = make_plan(record_desk_drill(region, SYSTEM), SYSTEM, method)
                seconds = round(time.perf_counter() - began, 2)
                features = plan_features(plan.parties.all())
                out.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
        except InputError as error:
            raise CommandError(error) from error
        except OSError as error:
            raise CommandError(f"Cannot write {out}: {error.strerror}.") from error
        figures = {name: getattr(plan, name) for name in ("people", "safe", "unrouted", "first_come_safe")}
        self.stdout.write(json.dumps({**figures, "seconds": seconds}))
