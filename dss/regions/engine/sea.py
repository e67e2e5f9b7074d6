"""The sea, from a coastline drawn as OpenStreetMap does: with the water on its right."""

from typing import Any

import numpy as np
import shapely

ASIDE = 1e-7  # of the box's size


def sea_within(box: Any, coastlines: list[Any]) -> Any:
    """The part of the box that is water. A coast that ends inside it is carried on to the nearest edge."""
    coasts = shapely.get_parts(shapely.line_merge(shapely.MultiLineString(coastlines), directed=True))
    ends = [shapely.Point(c.coords[i]) for c in coasts if not c.is_closed for i in (0, -1)]
    outside = box.buffer(ASIDE * box.length, join_style="mitre").exterior
    bridges = [shapely.shortest_line(end, outside) for end in ends if box.contains(end)]
    faces = shapely.get_parts(shapely.polygonize([shapely.union_all([box.exterior, *coasts, *bridges])]))
    xy, line = shapely.get_coordinates(coasts, return_index=True)
    step = np.diff(xy, axis=0)
    real = (np.diff(line) == 0) & step.any(axis=1)
    middle, step = (xy[:-1] + step / 2)[real], step[real]
    right = step[:, ::-1] * (1, -1) / np.hypot(*step.T)[:, None] * ASIDE * box.length
    shapely.prepare(faces)
    sea = [
        face
        for face in faces
        if shapely.contains_xy(face, middle + right).sum() > shapely.contains_xy(face, middle - right).sum()
    ]
    return shapely.union_all(sea).intersection(box)
