import numpy as np
import pytest
import shapely
from django.contrib.gis.geos import Polygon

from dss.accounts.actors import SYSTEM
from dss.errors import ConflictError, InputError
from dss.geo import to_metres
from dss.hazards import services, sources
from dss.hazards.elevation import from_elevation
from dss.hazards.exposure import exposure_of
from dss.hazards.water import water_of
from dss.incidents.models import Incident
from dss.incidents.services import close_incident, open_incident
from dss.regions.loading.areas import to_geos
from dss.regions.models import Region
from tests.support.files import EAST, NORTH, TownFolder, geojson, placed, write, write_raster, zipped

DRY = np.inf


@pytest.fixture
def region(db, tmp_path):
    return TownFolder(tmp_path).load().region


def water(region, flooding):
    return water_of(services.save_scenario(region, SYSTEM, "Trial", flooding, replace=True))


def along(*eastings, north=50):
    return np.array([(EAST + east, NORTH + north) for east in eastings], float)


def drawn(region, name, east_m, **options):
    flooding = sources.from_polygon(region, to_geos(placed(shapely.box(-10, -10, east_m, 410))), 20)
    return services.save_scenario(region, SYSTEM, name, flooding, **options)


def bare_region(bounds, srid):
    return Region.objects.create(slug="bare", name="Bare", srid=srid, bounds=Polygon.from_bbox(bounds))


def test_empty_cells_of_a_depth_raster_are_unknown_unless_declared_dry(region, tmp_path):
    path = write_raster(tmp_path / "depth.tif", [[2, 0, -9999]])
    cautious = water(region, sources.from_depth_raster(region, path, 20))
    assert cautious.arrival_s(along(50, 150, 250, 350)).tolist() == [1200, DRY, 1200, 1200]
    assert cautious.is_known(along(50, 150, 250, 350)).tolist() == [True, True, False, False]
    declared = water(region, sources.from_depth_raster(region, path, 20, no_data_is_dry=True))
    assert declared.arrival_s(along(250, 350)).tolist() == [DRY, 1200]


def test_a_depth_raster_with_no_dry_cell_asks_what_its_empty_cells_mean(region, tmp_path):
    with pytest.raises(InputError, match="empty cells are dry ground"):
        sources.from_depth_raster(region, write_raster(tmp_path / "depth.tif", [[2, -9999]]), 20)


@pytest.mark.parametrize("in_a_zip", [False, True])
def test_a_series_times_each_cell_by_the_last_grid_in_which_it_was_dry(region, tmp_path, in_a_zip):
    grids = {0: [9, 0, 0, 0], 5: [9, 0, 0, 0], 10: [9, 1, 0, 0], 15: [9, 0, 1, 0]}
    paths = [write_raster(tmp_path / f"depth_{minute}.tif", [row]) for minute, row in grids.items()]
    if in_a_zip:
        paths = [write(tmp_path / "run.zip", zipped({path.name: path.read_bytes() for path in paths}))]
    series = water(region, sources.from_depth_series(region, paths, step_minutes=5))
    assert series.arrival_s(along(50, 150, 250, 350)).tolist() == [300, 300, 600, DRY]


def test_grids_of_different_shapes_are_refused_by_name(region, tmp_path):
    paths = [write_raster(tmp_path / "d1.tif", [[0, 0]]), write_raster(tmp_path / "d2.tif", [[1, 0, 0]])]
    with pytest.raises(InputError, match=r"d2\.tif does not lie on the same grid as d1\.tif"):
        sources.from_depth_series(region, paths, 5)


def test_a_hollow_below_sea_level_stays_dry_until_the_wave_tops_its_rim(region, tmp_path):
    ground = np.tile([-5.0] * 5 + [1.0] * 25 + [40.0] * 10, (40, 1))
    ground[12:28, 10:26] = 8
    ground[16:24, 14:22] = -2
    path = write_raster(tmp_path / "dem.tif", ground, cell_m=10)
    beach, hollow, behind_it = along(70, 180, 280, north=200)
    low = water(region, from_elevation(region, path, 6, 20))
    assert low.arrival_s(np.array([beach, hollow, behind_it])).tolist() == [1200, DRY, 1200]
    assert water(region, from_elevation(region, path, 12, 20)).arrival_s(np.array([hollow]))[0] == 1200
    assert not low.is_known(along(900))[0]


def test_monacos_zone_grows_with_the_wave_and_leaves_the_rock_dry(db, reference_data):
    monaco = bare_region((7.405, 43.72, 7.44, 43.755), 32632)
    tile = reference_data / "monaco" / "N43E007.hgt.zip"
    floodings = [from_elevation(monaco, tile, height_m, 15) for height_m in (2, 5, 10, 20)]
    areas = [flooding.zone.area for flooding in floodings]
    assert areas == sorted(set(areas))
    exotic_garden, offshore = to_metres([(7.4125, 43.732), (7.44, 43.725)], 32632)
    assert water(monaco, floodings[-1]).arrival_s(np.array([exotic_garden, offshore])).tolist() == [DRY, 900]
    assert monaco.hazards.get().is_screening


def test_ground_off_padangs_depth_raster_is_unknown_and_not_dry(db, reference_data):
    padang = bare_region((100.3, -1.0, 100.45, -0.85), 32747)
    depths = sources.from_depth_raster(padang, reference_data / "padang" / "tsunami_depth_centre.asc", 25)
    places = to_metres([(100.354, -0.94), (100.38, -0.93), (100.42, -0.93)], 32747)
    centre = water(padang, depths)
    assert centre.arrival_s(places).tolist() == [1500, DRY, 1500]
    assert centre.is_known(places).tolist() == [True, True, False]


def test_a_used_scenario_stays_as_it_was_when_replaced_or_removed(region):
    first = drawn(region, "Large", 100)
    incident = open_incident(region, SYSTEM, "drill")
    assert drawn(region, "Large", 100, replace=True) == first
    with pytest.raises(ConflictError, match="open incident"):
        services.remove_scenario(first, SYSTEM)
    close_incident(incident, SYSTEM)
    second = drawn(region, "Large", 300, replace=True)
    assert list(region.hazards.filter(is_default=True)) == [second] != [first]
    services.remove_scenario(second, SYSTEM)
    assert not region.hazards.exists()
    assert water_of(Incident.objects.get().hazard).arrival_s(along(50, 200)).tolist() == [1200, DRY]


def test_a_new_scenario_overwrites_no_other_and_the_default_cannot_just_vanish(region):
    first, second = drawn(region, "Small", 100), drawn(region, "Large", 300)
    assert (first.is_default, second.is_default) == (True, False)
    with pytest.raises(ConflictError, match="has this name"):
        drawn(region, "Small", 200)
    with pytest.raises(ConflictError, match="Make another the default"):
        services.remove_scenario(first, SYSTEM)


def test_exposure_counts_the_flooded_and_the_unknown_by_district(db, tmp_path):
    point, box = shapely.Point, shapely.box
    sections = "".join(
        f'[{table}]\nfile = "{table}.json"\n'
        for table in ("districts", "population", "buildings", "facilities")
    )
    write_raster(tmp_path / "depth.tif", [[2, 0, 1]])
    loaded = TownFolder(tmp_path).load(
        sections + '[tsunami]\ndepth_raster = "depth.tif"\narrival_minutes = 20',
        districts_json=geojson(
            (box(0, 0, 200, 400), {"name": "West"}), (box(200, 0, 400, 400), {"name": "East"})
        ),
        population_json=geojson(*((point(x, 50), {"people": x}) for x in (50, 150, 250, 350))),
        buildings_json=geojson((box(10, 10, 20, 20), {}), (box(110, 10, 120, 20), {})),
        facilities_json=geojson((point(260, 50), {"name": "Clinic", "kind": "clinic"})),
    )
    exposure = exposure_of(loaded.region.hazards.get())
    rows = [
        (row.district, row.people.flooded, row.people.unknown, row.buildings.flooded, row.facilities.flooded)
        for row in exposure.districts
    ]
    assert rows == [("East", 250, 350, 0, 1), ("West", 50, 0, 1, 0)]
    assert (exposure.total.people.at_risk, exposure.flooded_facilities) == (650, [("Clinic", "clinic")])
