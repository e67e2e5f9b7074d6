from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from dss.dashboard.forms import FilesField, MapField
from dss.hazards.models import Hazard
from dss.hazards.roughness import Roughness

Source = Hazard.Source

EXPLANATIONS = {
    Source.ZONE: _("The official evacuation zone, as a Shapefile, GeoJSON, GeoPackage or KML."),
    Source.DRAWN: _("Outline what floods. The rest of the region will count as dry."),
    Source.DEPTH: _("A model's greatest depths in metres. Ground off the raster is unknown, not dry."),
    Source.ARRIVAL: _("Seconds from the quake until water reaches each cell; empty cells stay dry."),
    Source.SERIES: _("A model's depths at fixed steps, in files numbered in order, loose or zipped."),
    Source.ELEVATION: _(
        "With no tsunami model: an elevation file (GeoTIFF, ASCII grid or SRTM tile) and a wave height."
    ),
}
_FIELDS = {
    Source.ZONE: ("files", "coverage_files", "arrival_minutes", "crs"),
    Source.DRAWN: ("polygon", "arrival_minutes"),
    Source.DEPTH: ("files", "arrival_minutes", "no_data_is_dry", "crs"),
    Source.ARRIVAL: ("files", "crs"),
    Source.SERIES: ("files", "first_minutes", "step_minutes", "no_data_is_dry", "crs"),
    Source.ELEVATION: ("files", "wave_height_m", "arrival_minutes", "roughness", "berryman_slope", "crs"),
}


class DescriptionForm(forms.Form):
    name = forms.CharField(label=_("Name"), max_length=200)
    magnitude = forms.FloatField(
        label=_("For quakes up to magnitude (optional)"),
        required=False,
        help_text=_("A warning picks the smallest scenario that covers its quake with room to spare."),
    )
    wave_height_m = forms.FloatField(label=_("Wave height at the shore, in metres"), required=False)


class ScenarioForm(DescriptionForm):
    files = FilesField(  # type: ignore[assignment]
        label=_("File"), help_text=_("Choose its .prj, .dbf and .shx with it, or zip them.")
    )
    coverage_files = FilesField(
        label=_("Area that the map covers (optional)"),
        required=False,
        help_text=_(
            "Ground outside it is unknown. Without it, all of the region off the zone counts as dry."
        ),
    )
    polygon = MapField("polygon", label=_("Outline"))
    arrival_minutes = forms.FloatField(label=_("Minutes from the quake to the first water"), min_value=0)
    first_minutes = forms.FloatField(label=_("Minutes from the quake to the first grid"), initial=0)
    step_minutes = forms.FloatField(label=_("Minutes between grids"))
    no_data_is_dry = forms.BooleanField(label=_("Empty cells are dry ground"), required=False)
    roughness = forms.ChoiceField(label=_("Land cover"), choices=Roughness, initial=Roughness.FARMLAND)
    berryman_slope = forms.BooleanField(
        label=_("Use Berryman's slope term, which floods less on rising ground"), required=False
    )
    crs = forms.CharField(label=_("Coordinate system, if the file does not say"), required=False)
    is_default = forms.BooleanField(label=_("Make it the default for drills"), required=False)

    def __init__(self, *args: Any, source: Source, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields = {
            name: self.fields[name] for name in ("name", *_FIELDS[source], "magnitude", "is_default")
        }
        if source == Source.ELEVATION:
            self.fields["wave_height_m"].required = True
