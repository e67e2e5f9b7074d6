import numpy as np
import pytest
import shapely
from django.db.models import Sum
from hypothesis import given
from hypothesis import strategies as st

from dss.errors import InputError
from dss.geo import points_to_metres
from dss.regions.engine.spreading import apportion
from dss.regions.loading import load_region
from dss.regions.models import Group
from tests.support.files import EAST, NORTH, UTM, geojson, write, write_raster

DISTRICTS = geojson(
    (shapely.box(-5, -5, 195, 405), {"name": "Pasar Lama", "jiwa": 70}),
    (shapely.box(195, -5, 405, 405), {"name": "Bukit", "jiwa": 30}),
)
BY_DISTRICT = '[districts]\nfile = "d.json"\n[population]\nfile = "p.csv"\n'


def totals(field="people"):
    return dict(Group.objects.values_list("district__name").annotate(Sum(field)))


def people_west_of(x_m):
    groups = list(Group.objects.all())
    xy = points_to_metres([group.geometry for group in groups], UTM)
    return sum(group.people for group, (x, _y) in zip(groups, xy, strict=True) if x - EAST < x_m)


@given(st.integers(0, 10**7), st.lists(st.floats(0.01, 1e6), min_size=1, max_size=50))
def test_apportioning_keeps_the_total_and_each_share(total, weights):
    shares = apportion(total, np.array(weights))
    assert shares.sum() == total
    assert shares == pytest.approx(np.array(weights) / sum(weights) * total, abs=1.0001)


def test_a_table_by_district_keeps_each_total_and_reports_the_name_it_cannot_place(town):
    table = "Kelurahan;Jumlah Penduduk;Siang\nKel. PASAR LAMA;1.200;2.001\nbukit;850;10\nBukit Baru;40;1\n"
    report = str(town.load(BY_DISTRICT, d_json=DISTRICTS, p_csv=table))
    assert totals() == {"Pasar Lama": 1200, "Bukit": 850}
    assert totals("people_day") == {"Pasar Lama": 2001, "Bukit": 10}
    assert "“Bukit Baru”, so its 40 people are NOT loaded. Similar: Bukit" in report
    assert Group.objects.filter(estimated=True).count() == Group.objects.count() > 10


def test_a_district_listed_twice_is_refused(town):
    with pytest.raises(InputError, match="row 3: “BUKIT” is also in row 2"):
        town.load(BY_DISTRICT, d_json=DISTRICTS, p_csv="district,people\nBukit,1\nBUKIT,2")


def test_polygons_with_a_count_are_spread_within_themselves(town):
    town.load('[districts]\nfile = "d.json"\n[population]\nfile = "d.json"', d_json=DISTRICTS)
    assert totals() == {"Pasar Lama": 70, "Bukit": 30}


def test_a_total_is_spread_by_floor_area(town):
    houses = geojson(
        (shapely.box(10, 10, 40, 40), {"floors": 3}), (shapely.box(310, 10, 340, 40), {"floors": 1})
    )
    town.load('[buildings]\nfile = "b.json"\n[population]\ntotal = 100', b_json=houses)
    assert (people_west_of(200), people_west_of(999)) == (75, 100)


def test_exposed_people_are_spread_only_where_it_floods(town):
    write_raster(town.path / "wave.tif", [[600, -9999, -9999, -9999]] * 4)
    town.load('[population]\ntotal = 500\nexposed_only = true\n[tsunami]\narrival_raster = "wave.tif"')
    assert people_west_of(100.1) == 500


def test_a_raster_keeps_its_total_and_reports_who_is_outside(town):
    write_raster(
        town.path / "people.tif", [[10.25, 0, 0, 0, 0, 7], [30.25, 59.5, -9999, 0, 0, 0]], cell_m=200
    )
    report = str(town.load('[population]\nfile = "people.tif"'))
    assert people_west_of(999) == 100
    assert people_west_of(199) == pytest.approx(40.5, abs=12)
    assert "outside the region: 7" in report
    assert max(points_to_metres([g.geometry for g in Group.objects.all()], UTM)[:, 1]) < NORTH + 401


def test_padangs_exposed_people_join_their_districts(db, reference_data, tmp_path):
    files = {"districts": "kelurahan.geojson", "population": "exposed_by_kelurahan.csv"}
    sections = "".join(f'[{key}]\nfile = "{reference_data}/padang/{name}"\n' for key, name in files.items())
    report = load_region(write(tmp_path / "region.toml", f'name = "Raw"\n{sections}'))
    (unmatched,) = report.tables["population"].skipped
    assert "“Kampung Lapai”, so its 8978 people" in unmatched
    assert sum(totals().values()) == 242_747 - 8978
    assert totals()["Batang Kabung"] == 12_635
