from datetime import timedelta

from django.utils import timezone

from dss.accounts.actors import SYSTEM
from dss.field.models import Position
from dss.field.positions import forget_old_positions, last_positions
from dss.incidents.models import Incident
from dss.incidents.services import open_incident
from dss.regions.models import Group
from leaders.services import appoint_leader
from tests.support.people import api_as
from tests.support.river_town import at, lon_lat


def test_only_the_last_fix_is_kept_and_only_until_a_day_after_the_incident(river_town):
    incident = open_incident(river_town, SYSTEM, "drill")
    link = appoint_leader(Group.objects.first(), SYSTEM, "Leader").link
    phone, url = api_as(link), f"/api/v1/incidents/{incident.pk}/positions/"
    for east_m in (10, 20):
        assert phone.post(url, lon_lat(east_m, 0)).status_code == 204
    assert "far outside" in phone.post(url, {"lon": 0, "lat": 0}).json()["error"]["message"]
    assert Position.objects.get().place.equals_exact(at(20, 0), 1e-9)

    phone.post(url, lon_lat(30, 0) | {"accuracy_m": 2000})
    assert last_positions(incident) == {}

    for hours_ago, kept in ((23, 1), (25, 0)):
        Incident.objects.update(closed_at=timezone.now() - timedelta(hours=hours_ago))
        forget_old_positions()
        assert Position.objects.count() == kept
