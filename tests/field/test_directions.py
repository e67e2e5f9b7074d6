from shapely import LineString

from dss.field.engine.directions import Stretch, directions


def test_turns_bridges_and_new_names_are_spoken_and_plain_junctions_are_not():
    corners = [(0, 0), (100, 0), (200, 0), (200, 100), (200, 150), (300, 150)]
    names = ["Quay", "Quay", "Hill Lane", "Hill Lane", "School Road"]
    stretches = [
        # Streets are drawn in either direction.
        Stretch(LineString(corners[i : i + 2][:: -1 if i % 2 else 1]), name, is_bridge=i == 3)
        for i, name in enumerate(names)
    ]
    steps = directions(LineString(corners), stretches)
    assert [(step.at_m, step.move, step.street) for step in steps] == [
        (0, "east", "Quay"),
        (200, "left", "Hill Lane"),
        (300, "bridge", "Hill Lane"),
        (350, "right", "School Road"),
        (450, "arrive", ""),
    ]


def test_a_route_with_one_street_or_none_still_starts_and_ends():
    route = LineString([(0, 0), (0, -80)])
    for stretches in ([], [Stretch(route)]):
        assert [step.move for step in directions(route, stretches)] == ["south", "arrive"]
