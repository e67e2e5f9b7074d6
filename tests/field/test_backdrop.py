import re

import numpy as np
import pytest
import shapely

from dss.field.backdrop import draw_backdrop
from dss.field.sketch import SIDE, Frame, draw_layers
from dss.regions.models import Street, Terrain
from dss.regions.upkeep import mark_changed
from tests.support.river_town import place


def lines_of(path_data):
    """Reads ours and PostGIS's: relative steps, after a relative or an absolute move."""
    lines, at = [], np.zeros(2)
    for move, numbers in re.findall(r"([mM])([^mM]+)", path_data):
        steps = np.array(re.findall(r"-?\d+", numbers), dtype=float).reshape(-1, 2)
        corners = steps.cumsum(axis=0) + (at if move == "m" else 0)
        lines, at = [*lines, corners], corners[-1]
    return [line for line in lines if len(line) > 1]


def ours(region, frame):
    return draw_backdrop(region, frame.extent, (SIDE, frame.height), frame.xy)


def frame_of(*box_m):
    return Frame.around(place(shapely.box(*box_m)).extent)


@pytest.mark.parametrize("box_m", [(0, 0, 900, 400), (250, -50, 550, 50), (-1500, -900, 2500, 1500)])
def test_it_shows_what_postgis_draws(river_town, box_m):
    sea = shapely.box(-3000, -3000, -20, 3000) - shapely.Point(-200, 100).buffer(60)
    river = shapely.LineString([(400, -3000), (380, 0), (420, 3000)])
    for kind, shape in (("sea", sea), ("river", river), ("hill", shapely.box(0, 0, 90, 90))):
        Terrain.objects.create(region=river_town, ref=kind, kind=kind, geometry=place(shape))
    frame = frame_of(*box_m)
    view = shapely.box(0, 0, SIDE, frame.height)

    def seen(paths, layer):
        lines = lines_of(paths[layer] or "")
        if layer == "water_areas":
            return shapely.symmetric_difference_all([shapely.Polygon(), *map(shapely.Polygon, lines)]) & view
        return shapely.MultiLineString(lines) & view

    drawn, expected = ours(river_town, frame), draw_layers(river_town, frame)
    assert not seen(drawn, "streets").is_empty
    for layer in expected:
        one, other = seen(drawn, layer), seen(expected, layer)
        assert (one - other.buffer(4)).is_empty and (other - one.buffer(4)).is_empty, layer


def test_it_follows_a_change_to_the_streets_and_leaves_a_wide_view_to_the_database(river_town):
    frame = frame_of(0, 0, 900, 400)
    before = lines_of(ours(river_town, frame)["streets"])
    Street.objects.filter(bridge=True).update(retired=True)
    mark_changed(river_town)
    assert len(lines_of(ours(river_town, frame)["streets"])) < len(before)
    assert ours(river_town, frame_of(0, 0, 20_000, 20_000)) is None
