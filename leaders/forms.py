from typing import Any

from django import forms
from django.contrib.gis.db.models.functions import Distance
from django.utils.translation import gettext_lazy as _

from dss.regions.models import Group
from leaders.engine.affinity import DEFAULT_WEIGHTS
from leaders.models import Candidate, Selection
from leaders.services.appointing import leaders_of
from leaders.services.selecting import MOST_SECONDS, Options

CANDIDATES_OFFERED = 200


def _weight(label: Any) -> forms.FloatField:
    return forms.FloatField(label=label, min_value=0, max_value=100)


class OptionsForm(forms.Form):
    percent = forms.FloatField(
        label=_("Chance that a leader is at each venue (%)"),
        help_text=_("A higher chance takes more leaders."),
        min_value=1,
        max_value=100,
    )
    method = forms.ChoiceField(label=_("Method"), choices=Selection.Method.choices)
    seconds = forms.FloatField(label=_("Time to search (s)"), min_value=0.1, max_value=MOST_SECONDS)
    estimate = forms.ChoiceField(
        label=_("Affinities from the visit log"),
        help_text=_("The weights below count only for the weighted score."),
        choices=Selection.Estimate.choices,
    )
    visits = _weight(_("Weight of visits"))
    leadership = _weight(_("Weight of leadership"))
    standing = _weight(_("Weight of standing"))
    knowledge = _weight(_("Weight of knowledge"))
    trust = _weight(_("Weight of trust"))

    def __init__(self, data: Any, last: Options) -> None:
        weights = dict.fromkeys(DEFAULT_WEIGHTS, 0) | last.weights
        super().__init__(data, initial={**vars(last), **weights, "percent": f"{last.threshold * 100:g}"})

    def options(self) -> Options:
        given = self.cleaned_data
        weights = {name: given[name] for name in DEFAULT_WEIGHTS}
        return Options(given["method"], given["percent"] / 100, given["estimate"], weights, given["seconds"])


class GroupLeaderForm(forms.Form):
    candidate = forms.ModelChoiceField(
        Candidate.objects.none(),
        label=_("A candidate"),
        help_text=_("Those who lead no group, nearest first."),
        required=False,
    )
    name = forms.CharField(label=_("Or someone else, by name"), max_length=300, required=False)
    phone = forms.CharField(label=_("Their phone"), max_length=40, required=False)

    def __init__(self, data: Any, group: Group) -> None:
        super().__init__(data)
        free = Candidate.objects.filter(region=group.region).exclude(leads__in=leaders_of(group.region))
        nearest = free.exclude(pin__is_in=False).order_by(Distance("geometry", group.geometry), "name")
        field: Any = self.fields["candidate"]
        field.queryset = nearest
        field.widget.choices = [("", "–"), *((c.pk, str(c)) for c in nearest[:CANDIDATES_OFFERED])]

    def clean(self) -> None:
        if not self.errors and bool(self.cleaned_data["candidate"]) == bool(self.cleaned_data["name"]):
            raise forms.ValidationError(_("Give a name, or choose a candidate."))
