"""Invented fires, played out under every commander. They touch no incident and reach no phone."""

from django.db import models
from django.utils.translation import gettext_lazy as _

from dss.regions.models import Region


class Exercise(models.Model):
    region = models.ForeignKey(Region, models.CASCADE, related_name="fire_exercises")
    fires = models.JSONField(help_text="The ids of the buildings that catch fire.")
    brigades = models.PositiveIntegerField()
    wind_speed_mps = models.FloatField()
    wind_from_deg = models.FloatField()
    minutes = models.PositiveIntegerField()
    start_after_minutes = models.PositiveIntegerField()
    seed = models.PositiveIntegerField()
    extent = models.JSONField(help_text="West, south, east and north of all that burns.")
    created_at = models.DateTimeField(auto_now_add=True)

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return f"{self.region} {self.pk}"


class Run(models.Model):
    class Method(models.TextChoices):
        BEST = "best", _("Highground")
        ARIAN = "arian", _("Arian's rules")
        NEAREST = "nearest", _("Nearest fire")
        NONE = "none", _("No brigades")

    exercise = models.ForeignKey(Exercise, models.CASCADE, related_name="runs")
    method = models.CharField(max_length=16, choices=Method)
    burnt_floor_area_m2 = models.PositiveIntegerField()
    burnt_buildings = models.PositiveIntegerField()
    still_burning = models.PositiveIntegerField()
    water_used_l = models.PositiveBigIntegerField()
    loss_m2 = models.JSONField(help_text="By minute.")
    frames = models.JSONField(help_text="By minute: the buildings that changed, the hulls and the brigades.")

    class Meta:
        ordering = ["id"]
        constraints = [models.UniqueConstraint(fields=["exercise", "method"], name="one_run_a_commander")]

    def __str__(self) -> str:
        return self.get_method_display()
