import pytest

from dss.accounts.actors import SYSTEM
from dss.incidents.services import open_incident
from tests.support.people import make_user, pages_as


@pytest.mark.parametrize(("kind", "is_cautioned"), [("actual", True), ("drill", False)])
def test_quiet_sensors_are_no_all_clear_in_a_declared_emergency(river_town, kind, is_cautioned):
    open_incident(river_town, SYSTEM, kind)
    viewer = pages_as(make_user("viewer", river_town))
    for page in ("/r/river/", "/r/river/sensors/"):
        assert ("This is no all-clear" in viewer.get(page).text) == is_cautioned
