import numpy as np
import pytest
import shapely

from dss.errors import InputError
from dss.hazards.water import water_of
from tests.support.files import EAST, NORTH, TownFolder, geojson, write_raster


def arrivals(region, *points):
    return water_of(region.hazards.get(is_default=True)).arrival_s(np.add(points, (EAST, NORTH))).tolist()


def test_a_zone_floods_and_so_does_what_the_map_does_not_cover(db, tmp_path):
    region = (
        TownFolder(tmp_path)
        .load(
            '[tsunami]\nzone = "zone.json"\ncoverage = "map.json"\narrival_minutes = 20',
            zone_json=geojson((shapely.box(0, 0, 100, 400), {})),
            map_json=geojson((shapely.box(0, 0, 300, 400), {})),
        )
        .region
    )
    assert arrivals(region, (50, 50), (200, 50), (350, 50)) == [1200, np.inf, 1200]


def test_an_arrival_raster_replaces_the_scenario_it_had_before(db, tmp_path):
    town = TownFolder(tmp_path)
    for first_s in (500, 600):
        write_raster(tmp_path / "wave.tif", [[first_s, 900, -9999]])
        region = town.load('[tsunami]\narrival_raster = "wave.tif"').region
    assert arrivals(region, (50, 50), (150, 50), (250, 50), (350, 50)) == [600, 900, np.inf, 600]
    assert region.hazards.get().zone.transform(region.srid, clone=True).area == pytest.approx(20_000)


def test_an_undeclared_no_data_value_is_not_taken_for_a_time(db, tmp_path):
    write_raster(tmp_path / "wave.tif", [[600, -9999]], nodata=None)
    with pytest.raises(InputError, match="Mark dry ground as no-data"):
        TownFolder(tmp_path).load('[tsunami]\narrival_raster = "wave.tif"')
