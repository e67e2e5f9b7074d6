"""What a region still lacks for each kind of plan, and what in its data looks wrong."""

from dataclasses import dataclass

from django.urls import reverse
from django.utils.translation import gettext as _

from dss.data.hooks import TSUNAMI, Finding
from dss.regions.models import Region
from dss.regions.tables import table_specs
from dss.registry import highground_apps


@dataclass(frozen=True)
class Lack:
    key: str
    label: str
    url: str


@dataclass(frozen=True)
class Readiness:
    plan: str
    missing: list[Lack]
    would_help: list[Lack]


def readiness(region: Region) -> list[Readiness]:
    lacks = {
        key: Lack(key, str(spec.label), reverse("data:table", args=[region.slug, key]))
        for key, spec in table_specs().items()
        if not spec.model.objects.filter(region=region).exists()
    }
    if not region.hazards.exists():
        lacks[TSUNAMI] = Lack(TSUNAMI, _("Tsunami scenario"), scenarios_url(region))
    needs = [need for config in highground_apps() for need in config.data_needs()]
    return [
        Readiness(
            str(need.plan),
            [lacks[key] for key in need.tables if key in lacks],
            [lacks[key] for key in need.helpful if key in lacks],
        )
        for need in sorted(needs, key=lambda need: TSUNAMI not in need.tables)
    ]


def scenarios_url(region: Region) -> str:
    return reverse("hazards:library", args=[region.slug])


def all_findings(region: Region) -> list[Finding]:
    found = [finding for config in highground_apps() for finding in config.data_findings(region)]
    return sorted(found, key=lambda finding: finding.level != "danger")
