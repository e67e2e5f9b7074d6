from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from dss.dashboard.forms import MapField
from firesim import exercise_settings as limits
from firesim.models import Mission, Sighting
from firesim.services.observations import LONGEST_AGO_MIN

COMPASS = {
    0: _("north"),
    45: _("north-east"),
    90: _("east"),
    135: _("south-east"),
    180: _("south"),
    225: _("south-west"),
    270: _("west"),
    315: _("north-west"),
}


def compass_point(degrees: float) -> Any:
    return COMPASS[round(degrees / 45) % 8 * 45]


def _wind_speed(**options: Any) -> forms.FloatField:
    hint = _("Leaves rustle at 2, small trees sway at 9, and walking is hard at 15.")
    return forms.FloatField(label=_("Wind speed (m/s)"), min_value=0, max_value=60, help_text=hint, **options)


def _wind_direction(**options: Any) -> forms.TypedChoiceField:
    return forms.TypedChoiceField(
        label=_("It blows from the"), choices=list(COMPASS.items()), coerce=float, **options
    )


class PlacesField(MapField):
    """Any number of points."""

    def __init__(self, **kwargs: Any) -> None:
        super().__init__(**kwargs)
        self.widget.attrs["data-pick"] = "points"

    def to_python(self, value: Any) -> Any:
        one_place = super().to_python
        return [one_place(pair) for pair in (value or "").split(";") if pair.strip()]


class SightingForm(forms.Form):
    place = MapField(label=_("Building"))
    state = forms.ChoiceField(
        label=_("How is it?"), choices=Sighting.State.choices, initial=Sighting.State.BURNING
    )
    minutes_ago = forms.IntegerField(
        label=_("Seen how many minutes ago?"), min_value=0, max_value=LONGEST_AGO_MIN, initial=0
    )


class WindForm(forms.Form):
    speed_mps = _wind_speed()
    from_deg = _wind_direction()


class MissionForm(forms.Form):
    task = forms.ChoiceField(label=_("Mission"), choices=Mission.Task.choices)
    place = MapField(label=_("Building"), required=False, help_text=_("A refill goes to the nearest water."))


class BrigadeForm(forms.Form):
    place = MapField(
        label=_("Where it is"), required=False, help_text=_("Leave it empty if it has not moved.")
    )
    water_l = forms.IntegerField(label=_("Water in the tank (litres)"), min_value=0)
    in_service = forms.BooleanField(label=_("In service"), required=False)


class FinishForm(forms.Form):
    result = forms.ChoiceField(
        label=_("How is the building now?"), choices=Sighting.State.choices, initial="out"
    )
    water_l = forms.IntegerField(label=_("Water in the tank (litres)"), min_value=0)


class ExerciseForm(forms.Form):
    places = PlacesField(label=_("Buildings that catch fire"), required=False)
    outbreaks = forms.IntegerField(
        label=_("Or this many, in the densest timber"), **limits.OUTBREAKS.for_form
    )
    wind_speed_mps = _wind_speed(initial=limits.WIND_SPEED_MPS.default)
    wind_from_deg = _wind_direction(initial=limits.WIND_FROM_DEG.default)
    start_after_minutes = forms.IntegerField(
        label=_("Minutes until the brigades turn out"), **limits.DELAY_MIN.for_form
    )
    minutes = forms.IntegerField(label=_("Minutes to play"), **limits.MINUTES.for_form)
    seed = forms.IntegerField(
        label=_("Variation"), help_text=_("The same number gives the same fire."), **limits.SEED.for_form
    )
