"""The shelter register as files know it."""

from django.db.models import Q
from django.utils.translation import gettext, gettext_lazy

from dss.files.sheet import some
from dss.regions.models import Region
from dss.regions.tables import Column, TableSpec
from shelters.models import Shelter


def _left_out(region: Region) -> list[str]:
    shelters = Shelter.objects.filter(region=region).order_by("ref")
    reasons = (
        (
            Q(open=True, capacity=None),
            gettext("Open shelters left out for unknown capacity: %(count)d (%(ids)s)."),
        ),
        (Q(open=False), gettext("Closed shelters, which get nobody: %(count)d (%(ids)s).")),
    )
    return [
        message % {"count": len(refs), "ids": some(refs)}
        for condition, message in reasons
        if (refs := list(shelters.filter(condition).values_list("ref", flat=True)))
    ]


SHELTERS = TableSpec(
    "shelters",
    gettext_lazy("Shelters"),
    Shelter,
    (
        Column("capacity", ("places", "cap", "kapasitas", "daya tampung", "kapasitas orang"), example="800"),
        Column(
            "open",
            ("is open", "in use", "usable", "active", "buka", "dibuka", "dipakai", "aktif"),
            example="yes",
        ),
    ),
    remarks=_left_out,
)
