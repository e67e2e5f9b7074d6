from django.utils.translation import gettext_lazy as _

from dss.regions.tables import Column, TableSpec
from sar_allocation.models import Base

BASES = TableSpec(
    "rescue_bases",
    _("Rescue bases"),
    Base,
    (
        Column("name", ("base", "pos", "pos sar", "pangkalan")),
        Column(
            "teams", ("rescue teams", "tim", "regu", "jumlah tim", "jumlah regu"), required=True, example="12"
        ),
        Column("outside_minutes", ("travel minutes", "travel time", "waktu tempuh", "menit"), example="0"),
    ),
)
