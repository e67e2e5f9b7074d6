from typing import Any

from django.contrib.gis.db import models
from django.core.validators import MaxValueValidator, MinValueValidator
from django.utils.translation import gettext_lazy as _

from dss.regions.models import Region

SCHEME_LABELS = {
    "flood": _("Always"),
    "gossip": _("By chance"),
    "acpf": _("By added area"),
    "ccpf": _("By copies heard"),
    "accpf": _("By area and copies"),
    "ncpf": _("By neighbours"),
}


def _between(least: int, most: int) -> list[Any]:
    return [MinValueValidator(least), MaxValueValidator(most)]


class RelayStudy(models.Model):
    """One run of the simulation: what it assumed, and what it found."""

    SETTINGS = ("phones", "range_m", "informed_percent", "minutes", "relays", "seed")

    region = models.ForeignKey(Region, models.CASCADE, related_name="+")
    phones = models.IntegerField(_("Phones that can relay"), default=2000, validators=_between(2, 10_000))
    range_m = models.IntegerField(_("Radio range (m)"), default=100, validators=_between(10, 2000))
    informed_percent = models.IntegerField(
        _("Leaders who have the message at the start (%)"),
        help_text=_("At least one phone always has it."),
        default=2,
        validators=_between(0, 100),
    )
    minutes = models.IntegerField(
        _("Minutes to simulate"),
        help_text=_("They send it again each minute, while people walk."),
        default=3,
        validators=_between(1, 15),
    )
    relays = models.IntegerField(_("Fixed relays to place"), default=10, validators=_between(0, 200))
    seed = models.IntegerField(_("Random seed"), default=1, validators=_between(0, 2**31 - 1))

    follows_plan = models.BooleanField(help_text="People walked their routes, and not in random directions.")
    schemes = models.JSONField(help_text="By scheme: reached, transmissions, lost_copies and delays.")
    best_scheme = models.CharField(max_length=8)
    reached_with_relays = models.PositiveIntegerField()
    pockets = models.JSONField(help_text="Largest first: phones, people, near, outline and relays.")
    sources = models.MultiPointField(spatial_index=False)
    reached = models.MultiPointField(spatial_index=False)
    unreached = models.MultiPointField(spatial_index=False)
    created_at = models.DateTimeField(auto_now_add=True)

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return f"{self.phones} phones, {self.range_m} m"
