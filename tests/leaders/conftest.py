import pytest

from dss.regions.models import Group
from leaders.models import Candidate, Venue, Visit
from tests.support.river_town import at, build_river_town


def add_candidates(region):
    """Ani covers the quay and the stall, Budi the stall, Citra the pier. Nobody covers the ferry."""
    spots = {"Quay": at(0, 10), "Stall": at(110, 0), "Pier": at(0, 390), "Ferry": at(300, 200)}
    venues = {n: Venue.objects.create(region=region, ref=n, name=n, geometry=p) for n, p in spots.items()}
    hours = {"Ani": {"Quay": 5, "Stall": 5}, "Budi": {"Stall": 8}, "Citra": {"Pier": 9, "Ferry": 1}}
    for name, stays in hours.items():
        own = Group.objects.get(region=region, ref="Harbour") if name == "Ani" else None
        candidate = Candidate.objects.create(region=region, ref=name, name=name, group=own)
        for venue, spent in stays.items():
            Visit.objects.create(
                region=region, ref=name + venue, candidate=candidate, venue=venues[venue], hours=spent
            )
    return region


@pytest.fixture
def town(db):
    return add_candidates(build_river_town())
