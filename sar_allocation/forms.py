from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from dss.damage.models import HIGHEST_MMI, LOWEST_MMI, Curve
from dss.damage.services.curves import FIELDS
from dss.dashboard.forms import MapField
from dss.regions.models import Region
from sar_allocation.engine.survival import OUTPUTS, PUBLISHED, SurvivalModel
from sar_allocation.models import MOST_TEAMS, Base

DAMAGE_SETS = (_("Low damage"), _("Medium damage"), _("High damage"))
TIME_SETS = (_("Very early"), _("Early"), _("Midway"), _("Late"), _("Very late"))


class ShakingForm(forms.Form):
    file = forms.FileField(
        label=_("ShakeMap or intensity raster"),
        required=False,
        help_text=_("grid.xml from USGS or BMKG, a GeoTIFF or an ASCII grid. It may be zipped."),
    )
    mmi = forms.FloatField(
        label=_("Or one intensity for the whole region (MMI)"),
        min_value=LOWEST_MMI,
        max_value=HIGHEST_MMI,
        required=False,
        help_text=_("6: plaster cracks. 7: hard to stand. 8: walls fall. 9: many buildings collapse."),
    )
    crs = forms.CharField(
        label=_("Coordinate system, if a raster does not state its own"),
        required=False,
        max_length=200,
        widget=forms.TextInput({"placeholder": "EPSG:32747"}),
    )


class BaseForm(forms.ModelForm[Base]):
    geometry = MapField(
        label=_("Place"), help_text=_("For a base outside the region, click where its road comes in.")
    )

    class Meta:
        model = Base
        fields = ["name", "teams", "geometry", "outside_minutes"]


class CurveForm(forms.ModelForm[Curve]):
    class Meta:
        model = Curve
        fields = FIELDS


class RescuedForm(forms.Form):
    people = forms.IntegerField(
        label=_("People brought out since the last count"), min_value=0, max_value=1_000_000
    )
    finished = forms.BooleanField(label=_("The zone is searched and nobody is left"), required=False)


class PinForm(forms.Form):
    teams = forms.IntegerField(label=_("Teams"), min_value=0, max_value=MOST_TEAMS)
    field_order = ["base"]

    def __init__(self, *args: Any, region: Region) -> None:
        super().__init__(*args)
        self.fields["base"] = forms.ModelChoiceField(
            Base.objects.filter(region=region), label=_("From"), empty_label=None
        )
        self.order_fields(self.field_order)


class SetsForm(forms.Form):
    """Where each fuzzy set peaks."""

    def __init__(self, *args: Any, model: SurvivalModel) -> None:
        super().__init__(*args)
        for index, (name, hours) in enumerate(zip(TIME_SETS, model.time_peaks_h, strict=True)):
            label = _("%(set)s: hours since the quake") % {"set": name}
            self.fields[f"time{index}"] = forms.FloatField(
                label=label, initial=hours, min_value=0, max_value=1000
            )
        for index, (name, share) in enumerate(zip(DAMAGE_SETS, model.damage_peaks, strict=True)):
            label = _("%(set)s: buildings destroyed (%%)") % {"set": name}
            self.fields[f"damage{index}"] = forms.FloatField(
                label=label, initial=round(share * 100, 2), min_value=0, max_value=100
            )

    def peaks(self) -> dict[str, Any]:
        return {
            "time_peaks_h": [self.cleaned_data[f"time{index}"] for index in range(5)],
            "damage_peaks": [self.cleaned_data[f"damage{index}"] / 100 for index in range(3)],
        }


class RulesForm(forms.Form):
    """The fifteen rules of one type of structure."""

    def __init__(self, *args: Any, model: SurvivalModel, structure: str) -> None:
        super().__init__(*args)
        for damage, row in enumerate(model.rules[structure]):
            for time, output in enumerate(row):
                self.fields[f"rule{damage}{time}"] = forms.ChoiceField(
                    choices=[(name, f"{chance:.0%}") for name, chance in OUTPUTS.items()],
                    initial=output,
                    disabled=(structure, damage, time) in PUBLISHED,
                    widget=forms.Select({"aria-label": f"{DAMAGE_SETS[damage]}, {TIME_SETS[time]}"}),
                )

    def by_time(self) -> list[tuple[Any, list[forms.BoundField]]]:
        return [
            (name, [self[f"rule{damage}{time}"] for damage in range(3)])
            for time, name in enumerate(TIME_SETS)
        ]

    def rules(self) -> list[list[str]]:
        return [[self.cleaned_data[f"rule{damage}{time}"] for time in range(5)] for damage in range(3)]
