from django.contrib.gis.db import models
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from dss.regions.models import Region


class Hazard(models.Model):
    """A tsunami scenario: where the water goes, and when.

    Ground outside `coverage` is unknown, and is taken to flood at `arrival_s`.
    """

    region = models.ForeignKey(Region, models.CASCADE, related_name="hazards")
    name = models.CharField(_("name"), max_length=200)
    is_default = models.BooleanField(default=False)
    zone = models.MultiPolygonField(help_text="What floods; with a raster, its outline for the map.")
    coverage = models.MultiPolygonField(help_text="Where the scenario says anything.")
    arrival_s = models.FloatField(help_text="Seconds from the quake to the earliest water.")
    arrival_raster = models.BinaryField(null=True, help_text="A GeoTIFF of seconds; no-data is dry.")
    updated_at = models.DateTimeField(auto_now=True)

    class Meta:
        ordering = ["name"]
        constraints = [
            models.UniqueConstraint(
                fields=["region"], condition=Q(is_default=True), name="one_default_hazard"
            ),
            models.CheckConstraint(name="water_comes_after_the_quake", condition=Q(arrival_s__gte=0)),
        ]

    def __str__(self) -> str:
        return self.name
