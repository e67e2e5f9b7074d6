"""The demo city's responders: teams of eight, as in the Tehran study."""

from itertools import cycle

from dss.regions.models import Facility, Group, Region
from task_auction.models import Worker
from task_auction.services.workers import issue_links

RESIDENTS_A_TEAM = 2750
FEWEST_TEAMS = 3
TEAM = (
    ("search", ["debris", "marking"]),
    ("search", ["debris", "first_assessment"]),
    ("debris", ["search", "utilities"]),
    ("debris", ["search", "first_aid"]),
    ("first_aid", ["search", "marking"]),
    ("utilities", ["debris", "marking"]),
    ("first_assessment", ["building_assessment", "first_aid"]),
    ("building_assessment", ["first_assessment", "marking"]),
)


def load_workers(region: Region) -> None:
    residents = sum(Group.objects.filter(region=region).values_list("people", flat=True))
    stations = cycle(Facility.objects.filter(region=region).order_by("ref"))
    workers = [
        Worker(
            region=region,
            ref=f"{team:02}-{number}",
            name=f"Petugas {team:02}-{number}",
            team=f"Regu {team:02}",
            geometry=station.geometry,
            main_skill=main,
            other_skills=others,
            drives=team % 3 != 0,
        )
        for team, station in zip(
            range(1, 1 + max(FEWEST_TEAMS, residents // RESIDENTS_A_TEAM)), stations, strict=False
        )
        for number, (main, others) in enumerate(TEAM, 1)
    ]
    Worker.objects.filter(region=region).update(retired=True)
    Worker.with_retired.bulk_create(
        workers,
        update_conflicts=True,
        unique_fields=["region", "ref"],
        update_fields=["name", "team", "geometry", "main_skill", "other_skills", "drives", "retired"],
    )
    issue_links(region)
