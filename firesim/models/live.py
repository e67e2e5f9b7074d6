"""What is known of an incident's fires, and what the brigades have been told."""

from django.contrib.gis.db import models
from django.db.models import Q
from django.utils import timezone
from django.utils.translation import gettext, pgettext_lazy
from django.utils.translation import gettext_lazy as _

from dss.field.models import Report
from dss.incidents.models import Incident
from dss.regions.models import Building
from firesim.models.register import Brigade
from routing.models import Closure


class Sighting(models.Model):
    """Someone's word on a building. The predictor is rebuilt from these, so one can be taken back."""

    class State(models.TextChoices):
        STARTING = "starting", _("Just caught fire")
        BURNING = "burning", _("Well alight")
        DYING = "dying", _("Burning down")
        OUT = "out", _("Put out")
        BURNT = "burnt", _("Burnt out")
        INTACT = "intact", _("Not on fire")
        CLEAR = "clear", _("Nothing burns within 50 m")
        SITE_OUT = "site_out", _("This whole fire is out")

    ALIGHT = (State.STARTING, State.BURNING, State.DYING)

    incident = models.ForeignKey(Incident, models.CASCADE, related_name="fire_sightings")
    building = models.ForeignKey(Building, models.RESTRICT, related_name="+")
    address = models.CharField(max_length=300)
    state = models.CharField(max_length=16, choices=State)
    litres = models.PositiveIntegerField(default=0, help_text="Poured on it just before.")
    at = models.DateTimeField(default=timezone.now)
    by = models.CharField(max_length=300)
    report = models.OneToOneField(Report, models.CASCADE, null=True, related_name="fire_sighting")

    class Meta:
        ordering = ["-at", "-id"]

    def __str__(self) -> str:
        return f"{self.address}: {self.get_state_display()}"


class WindReading(models.Model):
    incident = models.ForeignKey(Incident, models.CASCADE, related_name="winds")
    speed_mps = models.FloatField()
    from_deg = models.FloatField(help_text="Where it blows from, clockwise from north.")
    at = models.DateTimeField(default=timezone.now)

    class Meta:
        ordering = ["-id"]
        constraints = [
            models.CheckConstraint(
                name="wind_is_possible", condition=Q(speed_mps__range=(0, 60), from_deg__range=(0, 360))
            )
        ]

    def __str__(self) -> str:
        return f"{self.speed_mps:g} m/s, {self.from_deg:g}°"


class CrewStatus(models.Model):
    """The last word on a brigade. Without one it is at its station with a full tank."""

    incident = models.ForeignKey(Incident, models.CASCADE, related_name="fire_crews")
    brigade = models.ForeignKey(Brigade, models.RESTRICT, related_name="+")
    place = models.PointField(null=True, spatial_index=False)
    placed_at = models.DateTimeField(null=True)
    water_l = models.PositiveIntegerField(null=True)
    in_service = models.BooleanField(default=True)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["incident", "brigade"], name="one_status_a_brigade")]

    def __str__(self) -> str:
        return str(self.brigade)


class Mission(models.Model):
    """One brigade's job. Its crew hears of it only once a manager has accepted it."""

    class Task(models.TextChoices):
        ATTACK = "attack", _("Put out the fire")
        SOAK = "soak", _("Soak the building")
        REFILL = "refill", _("Fill the tank")
        SCOUT = "scout", _("Look and report")

    class State(models.TextChoices):
        PROPOSED = "proposed", pgettext_lazy("fire mission", "proposed")
        ACCEPTED = "accepted", pgettext_lazy("fire mission", "on the way")
        WORKING = "working", pgettext_lazy("fire mission", "at work")
        DONE = "done", pgettext_lazy("fire mission", "done")
        CANCELLED = "cancelled", pgettext_lazy("fire mission", "called off")

    LIVE = (State.ACCEPTED, State.WORKING)
    CURRENT = (State.PROPOSED, *LIVE)

    incident = models.ForeignKey(Incident, models.CASCADE, related_name="fire_missions")
    brigade = models.ForeignKey(Brigade, models.RESTRICT, related_name="+")
    task = models.CharField(max_length=16, choices=Task)
    state = models.CharField(max_length=16, choices=State, default=State.PROPOSED)
    building = models.ForeignKey(Building, models.RESTRICT, null=True, related_name="+")
    address = models.CharField(max_length=300)
    stand = models.PointField(spatial_index=False, help_text="Where the engine is to stop.")
    route = models.LineStringField(null=True, spatial_index=False, help_text="Empty if it need not move.")
    street_ids = models.JSONField(default=list)
    travel_s = models.FloatField(default=0)
    litres = models.PositiveIntegerField(default=0, help_text="What it is expected to take; 0 if unknown.")
    floods_at = models.DateTimeField(null=True, help_text="When the tsunami is due on its way, if at all.")
    by_manager = models.BooleanField(default=False)
    accepted_at = models.DateTimeField(null=True)
    ended_at = models.DateTimeField(null=True)

    class Meta:
        ordering = ["-id"]
        constraints = [
            models.UniqueConstraint(
                fields=["incident", "brigade"],
                condition=Q(state__in=["proposed", "accepted", "working"]),
                name="one_mission_a_brigade",
            ),
            models.CheckConstraint(
                name="only_a_refill_has_no_building", condition=Q(task="refill") | Q(building__isnull=False)
            ),
        ]

    def __str__(self) -> str:
        return gettext("%(task)s: %(address)s") % {"task": self.get_task_display(), "address": self.address}


class Outlook(models.Model):
    """The predictor's latest answer."""

    incident = models.OneToOneField(Incident, models.CASCADE, related_name="fire_outlook")
    as_of = models.DateTimeField()
    burning = models.PositiveIntegerField(help_text="Buildings believed to be alight.")
    reported_burning = models.PositiveIntegerField(help_text="Those of them that someone has seen alight.")
    water_now_l = models.PositiveIntegerField(help_text="To knock down all that burns now.")
    horizons = models.JSONField(help_text="If nobody fights: minutes, buildings, floor_m2 and water_l.")
    sites = models.JSONField(help_text="Each with a building's id, address, counts and a hull.")
    buildings = models.JSONField(help_text="Those touched or at risk: id, state, and chance by horizon.")
    at_stake = models.JSONField(help_text="Hospitals, shelters and trapped people in the fire's way.")

    def __str__(self) -> str:
        return str(self.incident)

    @property
    def predicted_burning(self) -> int:
        return self.burning - self.reported_burning


class Cordon(models.Model):
    """A street closed to keep people from a fire. Brigades still drive through it."""

    closure = models.OneToOneField(Closure, models.CASCADE, related_name="cordon")

    def __str__(self) -> str:
        return str(self.closure)
