"""Incidents and the append-only log of who did what."""

from datetime import datetime, timedelta

from django.db import models
from django.db.models import Q
from django.utils import timezone
from django.utils.formats import number_format
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from dss.accounts.actors import Actor
from dss.hazards.models import Hazard
from dss.regions.models import Region
from dss.regions.tables import table_specs


class Incident(models.Model):
    class Kind(models.TextChoices):
        DRILL = "drill", _("DRILL")
        ACTUAL = "actual", _("ACTUAL")

    region = models.ForeignKey(Region, models.CASCADE, related_name="incidents")
    kind = models.CharField(_("kind"), max_length=8, choices=Kind)
    name = models.CharField(_("name"), max_length=200, blank=True)
    quake_at = models.DateTimeField(_("time of the quake"))
    hazard = models.ForeignKey(Hazard, models.RESTRICT, null=True, blank=True, related_name="incidents")
    opened_at = models.DateTimeField(auto_now_add=True)
    closed_at = models.DateTimeField(null=True, blank=True)

    class Meta:
        ordering = ["-id"]
        constraints = [
            models.UniqueConstraint(fields=["region"], condition=Q(closed_at=None), name="one_open_incident")
        ]

    def __str__(self) -> str:
        return (
            self.name
            or f"{self.get_kind_display()} {self.quake_at.astimezone(self.region.zone):%Y-%m-%d %H:%M}"
        )

    @property
    def is_drill(self) -> bool:
        return self.kind == self.Kind.DRILL

    @property
    def is_open(self) -> bool:
        return self.closed_at is None

    @property
    def elapsed_s(self) -> float:
        """The incident's clock: seconds since the quake, stopped when it closes."""
        return ((self.closed_at or timezone.now()) - self.quake_at).total_seconds()

    @property
    def wave_at(self) -> datetime | None:
        return self.quake_at + timedelta(seconds=self.hazard.arrival_s) if self.hazard else None

    @property
    def minutes_to_wave(self) -> int | None:
        return max(int((self.hazard.arrival_s - self.elapsed_s) // 60), 0) if self.hazard else None


class Event(models.Model):
    """One line of the log. A database trigger refuses to change or delete it."""

    region = models.ForeignKey(Region, models.PROTECT, related_name="events")
    incident = models.ForeignKey(Incident, models.PROTECT, null=True, blank=True, related_name="events")
    at = models.DateTimeField(default=timezone.now)
    actor_name = models.CharField(max_length=300)
    actor_role = models.CharField(max_length=16)
    kind = models.CharField(max_length=64)
    message = models.TextField(help_text="English, with %(name)s places for `data`; translated when read.")
    data = models.JSONField(default=dict)

    class Meta:
        ordering = ["-id"]
        indexes = [models.Index(fields=["region", "-id"])]

    def __str__(self) -> str:
        return self.text

    @property
    def actor(self) -> Actor:
        """For a reaction that logs something in the same person's name."""
        return Actor(self.actor_name, self.actor_role)

    @property
    def text(self) -> str:
        # Reactions need a table's key; people need its name, in their own language.
        spec = table_specs().get(self.data["table"]) if "table" in self.data else None
        counts = {
            name: number_format(self.data[name], force_grouping=True)
            for name in ("people", "safe", "count")
            if isinstance(self.data.get(name), int) and f"%({name})s" in self.message
        }
        return gettext(self.message) % (self.data | counts | ({"table": spec.label} if spec else {}))
