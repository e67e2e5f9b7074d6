import pytest

from broadcast.services.alerts import confirm_alert, current_alert, stage_alert
from dss.accounts.actors import SYSTEM
from dss.errors import ConflictError
from dss.incidents.services import open_incident
from tests.support.people import manager_of


def test_a_source_has_one_draft_and_only_that_can_be_confirmed(river_town):
    incident, manager = open_incident(river_town, SYSTEM, "drill"), manager_of(river_town)
    first, second = (stage_alert(incident, SYSTEM, source="buoys") for _ in range(2))
    with pytest.raises(ConflictError):
        confirm_alert(first, manager)
    assert confirm_alert(second, manager) == current_alert(incident)
