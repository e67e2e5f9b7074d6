from django.utils.translation import gettext_lazy as _

from dss.errors import InputError
from dss.regions.tables import Column, TableSpec
from sensors.models import Station


def _check(station: Station) -> None:
    if station.geometry and abs(station.geometry.y) > 90:
        raise InputError(_("Latitude and longitude look swapped."), field="geometry")


STATIONS = TableSpec(
    "stations",
    _("Sea-level stations"),
    Station,
    (
        Column("ref", ("station", "station id", "stasiun", "kode stasiun")),
        Column(
            "kind",
            ("type", "jenis", "tipe"),
            synonyms={
                **dict.fromkeys(("dart", "buoy", "bpr", "pelampung"), "pressure"),
                **dict.fromkeys(("gauge", "pasut", "pasang surut"), "tide"),
            },
            example="pressure",
        ),
        Column("threshold_mm", ("threshold", "ambang", "ambang mm")),
        Column("lead_minutes", ("lead", "travel minutes", "waktu tempuh"), example="15"),
        Column("silent_after_minutes"),
    ),
    validate=_check,
    off_street=True,
    anywhere=True,
)
