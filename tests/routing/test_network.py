import numpy as np
import pytest

from dss.errors import InputError
from dss.regions.models import Street
from dss.regions.upkeep import mark_changed
from routing.network import find_route, street_graph, travel_seconds
from tests.support.river_town import at, build_river_town


@pytest.fixture
def town(db):
    return build_river_town()


def test_a_route_goes_round_a_closed_bridge(town):
    south, north = Street.objects.filter(bridge=True).order_by("id").values_list("id", flat=True)

    route = find_route(town, at(0, 0), at(900, 0), "drive", closed={south})

    assert north in route.street_ids
    assert (route.length_m, route.seconds) == pytest.approx((1700, 1700 / (30 / 3.6)))
    assert route.geometry.coords[-1] == pytest.approx(at(900, 0).coords)
    assert find_route(town, at(0, 0), at(900, 0), closed={south, north}) is None


def test_travel_times_are_infinite_across_a_river_without_bridges(town):
    bridges = set(Street.objects.filter(bridge=True).values_list("id", flat=True))

    seconds = travel_seconds(town, [at(0, 0)], [at(220, 0), at(900, 0)], closed=bridges)

    assert seconds.tolist() == [[pytest.approx(200), np.inf]]
    assert travel_seconds(town, [], [at(0, 0)]).shape == (0, 1)


def test_the_graph_is_kept_until_the_regions_data_changes(town):
    graph = street_graph(town)
    assert street_graph(town) is graph

    Street.objects.filter(bridge=True).update(retired=True)
    mark_changed(town)

    assert len(street_graph(town)) == len(graph) - 2


def test_a_region_without_streets_says_so(town):
    Street.objects.update(retired=True)

    with pytest.raises(InputError, match="River Town has no streets"):
        street_graph(town)
