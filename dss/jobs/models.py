from django.db import models
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from dss.incidents.models import Incident
from dss.regions.models import Region


class Job(models.Model):
    """Long work. This row is the truth about it; the message in Redis is only a nudge."""

    class State(models.TextChoices):
        QUEUED = "queued", _("waiting")
        RUNNING = "running", _("running")
        DONE = "done", _("done")
        FAILED = "failed", _("failed")
        CANCELLED = "cancelled", _("cancelled")

    UNFINISHED = (State.QUEUED, State.RUNNING)

    region = models.ForeignKey(Region, models.CASCADE, null=True, related_name="jobs")  # None: it makes one
    incident = models.ForeignKey(Incident, models.CASCADE, null=True, related_name="jobs")
    kind = models.CharField(max_length=200, help_text="The dotted path of its JobKind.")
    label = models.CharField(max_length=200, help_text="English; translated when read.")
    queue = models.CharField(max_length=16)
    params = models.JSONField(default=dict)
    actor_name = models.CharField(max_length=300)
    actor_role = models.CharField(max_length=16)
    language = models.CharField(max_length=8, default="en")
    state = models.CharField(max_length=16, choices=State, default=State.QUEUED)
    attempts = models.PositiveSmallIntegerField(default=0)
    progress = models.FloatField(default=0)
    note = models.CharField(max_length=300, blank=True)
    result = models.JSONField(null=True)
    error = models.TextField(blank=True)
    created_at = models.DateTimeField(auto_now_add=True)
    alive_at = models.DateTimeField(help_text="When it was last queued, or its worker last heard from.")
    finished_at = models.DateTimeField(null=True)

    class Meta:
        ordering = ["-id"]
        indexes = [
            models.Index(
                fields=["region"], condition=models.Q(state__in=["queued", "running"]), name="unfinished_jobs"
            )
        ]

    def __str__(self) -> str:
        return gettext(self.label)

    @property
    def is_finished(self) -> bool:
        return self.state not in self.UNFINISHED
