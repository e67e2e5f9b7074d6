import pytest
import shapely
from django.contrib.gis.geos import Point

from dss.accounts.actors import SYSTEM
from dss.errors import ConflictError, InputError
from dss.regions.engine.noding import connected_share
from dss.regions.loading.areas import to_geos
from dss.regions.models import Group, Street
from dss.regions.services import restore_record, retire_record, save_record
from dss.regions.specs import DISTRICTS, POPULATION, STREETS
from tests.support.files import placed

HERE = to_geos(placed(shapely.Point(50, 50)))


@pytest.fixture
def region(town):
    return town.load().region


def test_saving_a_row_raises_the_data_version_and_is_logged(region):
    version = region.data_version
    group = save_record(region, SYSTEM, POPULATION, {"name": "Pasar", "people": 5, "geometry": HERE})
    save_record(region, SYSTEM, POPULATION, {"people": 7}, group)
    assert Group.objects.get().people == 7
    assert region.data_version == version + 2
    assert region.events.first().text == "Changed Pasar in Population"


def test_a_drawn_district_takes_in_its_groups_and_lets_them_go(region):
    save_record(region, SYSTEM, POPULATION, {"people": 5, "geometry": HERE})
    district = save_record(
        region, SYSTEM, DISTRICTS, {"geometry": to_geos(placed(shapely.box(0, 0, 99, 99)))}
    )
    assert Group.objects.get().district == district
    retire_record(region, SYSTEM, DISTRICTS, district)
    assert Group.objects.get().district is None
    restore_record(region, SYSTEM, DISTRICTS, district)
    assert Group.objects.get().district == district


def test_an_id_is_free_again_only_once_its_row_is_removed(region):
    values = {"ref": "A", "people": 5, "geometry": HERE}
    first = save_record(region, SYSTEM, POPULATION, values)
    with pytest.raises(ConflictError):
        save_record(region, SYSTEM, POPULATION, values)
    retire_record(region, SYSTEM, POPULATION, first)
    assert save_record(region, SYSTEM, POPULATION, values).pk == first.pk


@pytest.mark.parametrize(
    "fault",
    [
        {"people": -1},
        {"people": None},
        {"walking_speed_mps": 0},
        {"geometry": Point(7, 43)},
        {"geometry": None},
    ],
)
def test_a_faulty_row_is_refused(region, fault):
    with pytest.raises(InputError):
        save_record(region, SYSTEM, POPULATION, {"people": 5, "geometry": HERE} | fault)
    assert not Group.objects.exists()


def test_a_drawn_street_joins_the_streets_it_nearly_touches(region):
    save_record(
        region, SYSTEM, STREETS, {"geometry": to_geos(placed(shapely.LineString([(50, 3), (98, 97)])))}
    )
    lines = shapely.from_wkb([bytes(street.geometry.wkb) for street in Street.objects.all()])
    assert len(lines) == 42
    assert connected_share(lines) == pytest.approx(1)
