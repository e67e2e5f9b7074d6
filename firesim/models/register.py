"""A region's means of fighting fire."""

from django.contrib.gis.db import models
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from dss.accounts.models import PersonalLink
from dss.regions.models import RegionRecord
from firesim.engine.constants import FLOW_L_MIN, TANK_L


class Brigade(RegionRecord):
    """One engine and its crew. Its place is its station."""

    geometry = models.PointField()
    tank_l = models.PositiveIntegerField(
        _("tank (litres)"), default=TANK_L, validators=[MinValueValidator(1), MaxValueValidator(60_000)]
    )
    flow_l_min = models.PositiveIntegerField(
        _("pump (litres a minute)"),
        default=FLOW_L_MIN,
        validators=[MinValueValidator(1), MaxValueValidator(20_000)],
    )
    phone = models.CharField(_("phone"), max_length=40, blank=True)

    class Meta(RegionRecord.Meta):
        constraints = [
            *RegionRecord.Meta.constraints,
            models.CheckConstraint(name="a_brigade_can_pour", condition=Q(tank_l__gt=0, flow_l_min__gt=0)),
        ]


class Handset(models.Model):
    """The personal link that opens a brigade's page."""

    brigade = models.OneToOneField(Brigade, models.CASCADE, related_name="handset")
    link = models.OneToOneField(PersonalLink, models.CASCADE, related_name="+")

    def __str__(self) -> str:
        return str(self.brigade)


class WaterPoint(RegionRecord):
    """Where an engine can fill its tank."""

    class Kind(models.TextChoices):
        HYDRANT = "hydrant", _("hydrant")
        CISTERN = "cistern", _("cistern")
        OPEN_WATER = "open_water", _("river, pond or sea")

    geometry = models.PointField()
    kind = models.CharField(_("kind"), max_length=16, choices=Kind, default=Kind.HYDRANT)
    working = models.BooleanField(_("gives water"), default=True)
