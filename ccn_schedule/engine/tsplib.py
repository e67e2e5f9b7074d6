"""A TSPLIB file as a travelling repairman case: the first city is headquarters, and distances are hours."""

import numpy as np

from ccn_schedule.engine.problem import Floats
from dss.errors import InputError

MARK = b"NODE_COORD_SECTION"


def read_cities(content: bytes, most: int) -> tuple[list[str], Floats]:
    """The cities' numbers, and the distances between them rounded down."""
    head, _, body = (part.decode(errors="replace") for part in content.partition(MARK))
    facts = {
        key.strip(): value.strip() for key, _, value in (row.partition(":") for row in head.splitlines())
    }
    if facts.get("EDGE_WEIGHT_TYPE") != "EUC_2D":
        raise InputError("EDGE_WEIGHT_TYPE: only EUC_2D can be read.")
    names, places = [], []
    for number, line in enumerate(body.partition("EOF")[0].splitlines(), head.count("\n") + 1):
        if line.strip():
            try:
                name, x, y = line.split()
                places.append((float(x), float(y)))
            except ValueError:
                raise InputError(f"Line {number}: expected a city's number, x and y.") from None
            names.append(name)
    if facts.get("DIMENSION") != str(len(names)):
        raise InputError(f"DIMENSION: it says {facts.get('DIMENSION')}, but {len(names)} cities follow.")
    xy = np.array(places)
    if not 1 < len(names) <= most + 1 or not (np.abs(xy) < 1e8).all():
        raise InputError(f"NODE_COORD_SECTION: give 2 to {most + 1} cities with coordinates below 1e8.")
    return names, np.floor(np.linalg.norm(xy[:, None] - xy[None], axis=2))
