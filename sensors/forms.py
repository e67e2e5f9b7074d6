from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from dss.regions.models import Region
from sensors.models import Feed, Rules, Station

# Offered in the form. None is contacted until an administrator saves it and turns it on.
WELL_KNOWN_FEEDS = {
    "bmkg-latest": (_("BMKG: the latest quake"), "https://data.bmkg.go.id/DataMKG/TEWS/autogempa.json"),
    "bmkg-strong": (
        _("BMKG: magnitude 5 and over"),
        "https://data.bmkg.go.id/DataMKG/TEWS/gempaterkini.json",
    ),
    "usgs": (
        _("USGS: magnitude 4.5 and over"),
        "https://earthquake.usgs.gov/earthquakes/feed/v1.0/summary/4.5_day.geojson",
    ),
}


def _stations(region: Region) -> Any:
    return Station.objects.filter(region=region).order_by("name")


class UploadForm(forms.Form):
    file = forms.FileField(label=_("File"))


class ReplayForm(UploadForm):
    speed = forms.FloatField(label=_("Times faster than life"), initial=60)
    station = forms.ModelChoiceField(
        Station.objects.none(),
        label=_("As if it came from"),
        required=False,
        empty_label=_("Any deep-sea buoy"),
    )
    start_at = forms.DateTimeField(
        label=_("Start from (optional)"),
        required=False,
        widget=forms.DateTimeInput({"type": "datetime-local"}),
        help_text=_("Left empty, it starts ten minutes before anything happens."),
    )

    def __init__(self, *args: Any, region: Region, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["station"].queryset = _stations(region)  # type: ignore[attr-defined]


class FeedForm(forms.Form):
    name = Feed._meta.get_field("name").formfield()
    url = Feed._meta.get_field("url").formfield()
    station = forms.ModelChoiceField(
        Station.objects.none(),
        label=_("It carries the readings of"),
        required=False,
        empty_label=_("No station: agency messages"),
    )
    every_s = Feed._meta.get_field("every_s").formfield()
    enabled = Feed._meta.get_field("enabled").formfield()

    def __init__(self, *args: Any, region: Region, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["station"].queryset = _stations(region)  # type: ignore[attr-defined]


class RulesForm(forms.Form):
    min_magnitude = Rules._meta.get_field("min_magnitude").formfield()
    max_distance_km = Rules._meta.get_field("max_distance_km").formfield()
    max_depth_km = Rules._meta.get_field("max_depth_km").formfield()
    max_age_minutes = Rules._meta.get_field("max_age_minutes").formfield()
    area_names = Rules._meta.get_field("area_names").formfield(
        help_text=_(
            "As agencies write them in their bulletins, with commas between. The region's name always counts."
        )
    )
