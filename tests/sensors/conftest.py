import pytest
from django.contrib.gis.geos import Point

from sensors.formats.feeds import read_feed
from sensors.models import Station
from sensors.services.bulletins import take_messages
from tests.support.sea import Agency


@pytest.fixture
def buoy(river_town):
    place = Point(97.0, -3.0, srid=4326)
    return Station.objects.create(
        region=river_town, ref="b1", name="West buoy", geometry=place, lead_minutes=20
    )


@pytest.fixture
def hear(river_town):
    """Hands River Town some files, and returns what came of each new message."""
    return lambda *files: [
        bulletin.outcome for file in files for bulletin in take_messages(river_town, read_feed(file).messages)
    ]


@pytest.fixture
def agency():
    server = Agency()
    yield server
    server.stop()
