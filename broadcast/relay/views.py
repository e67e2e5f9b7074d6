"""The Relay tab of the Leaders panel."""

from django import forms
from django.http import HttpResponse
from django.urls import reverse
from django.utils.translation import gettext as _

from broadcast.relay.models import SCHEME_LABELS, RelayStudy
from broadcast.relay.services import latest_study, people_of
from broadcast.relay.tasks import start_study
from dss.accounts.access import Access
from dss.accounts.guards import RegionRequest, region_page
from dss.dashboard.panels import form_panel, render_panel

LAYERS = ("relay",)
POCKETS_SHOWN = 8


class SettingsForm(forms.ModelForm[RelayStudy]):
    class Meta:
        model = RelayStudy
        fields = RelayStudy.SETTINGS


@region_page()
def study(request: RegionRequest) -> HttpResponse:
    shown = latest_study(request.region)
    if shown is None:
        context = {"people": people_of(request.region)}
        return render_panel(request, "leaders", "broadcast/relay/no_study.html", context, layers=LAYERS)
    schemes = {
        key: {"key": key, "label": label, **shown.schemes[key]} for key, label in SCHEME_LABELS.items()
    }
    pockets = [
        pocket for rank, pocket in enumerate(shown.pockets) if rank < POCKETS_SHOWN or pocket["relays"]
    ]
    details = {
        "study": shown,
        "schemes": schemes.values(),
        "best": schemes[shown.best_scheme],
        "flood": schemes["flood"],
        "pockets": pockets,
        "other_pockets": len(shown.pockets) - len(pockets),
        "relays": sum(len(pocket["relays"]) for pocket in pockets),
    }
    return render_panel(request, "leaders", "broadcast/relay/study.html", details, layers=LAYERS)


@region_page(Access.MANAGE)
def simulate(request: RegionRequest) -> HttpResponse:
    last = latest_study(request.region) or RelayStudy(
        phones=min(RelayStudy().phones, people_of(request.region))
    )
    return form_panel(
        request,
        "leaders",
        _("Simulate the relay"),
        SettingsForm(
            request.POST or None, initial={name: getattr(last, name) for name in RelayStudy.SETTINGS}
        ),
        lambda values: start_study(request.region, request.actor, values),
        intro=_("Phones are spread among the region's people. Nothing is sent to anyone."),
        submit=_("Simulate"),
        back=reverse("relay:study", args=[request.region.slug]),
        layers=LAYERS,
    )
