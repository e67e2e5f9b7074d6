from django.utils.translation import gettext_lazy as _

from dss.regions.tables import Column, TableSpec
from task_auction.models import Worker
from task_auction.services.workers import issue_links

WORKERS = TableSpec(
    "responders",
    _("Responders"),
    Worker,
    (
        Column("name", ("responder", "worker", "petugas", "relawan", "nama petugas")),
        Column("team", ("tim", "regu")),
        Column("main_skill", ("skill", "keahlian", "keahlian utama"), required=True, example="first_aid"),
        Column("other_skills", ("secondary skills", "keahlian lain"), example="search; marking"),
        Column("drives", ("vehicle", "kendaraan"), example="yes"),
        Column("phone", ("mobile", "telepon", "hp", "no hp")),
    ),
    after_change=issue_links,
    personal=True,
)
