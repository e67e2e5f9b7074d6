"""Picking the prepared scenario for a quake."""

from dss.hazards.models import Hazard
from dss.regions.models import Region

# The first magnitudes of great quakes come out too low.
MAGNITUDE_MARGIN = 0.2


def size_of(hazard: Hazard) -> tuple[int, float, float]:
    from dss.hazards.exposure import people_at_risk

    return people_at_risk(hazard), hazard.magnitude or 0, -hazard.arrival_s


def pick_scenario(region: Region, magnitude: float | None) -> Hazard | None:
    """The smallest that covers the magnitude with a margin. In doubt, the one that reaches most people."""
    library = list(region.hazards.all())
    if magnitude is not None:
        needed = round(magnitude + MAGNITUDE_MARGIN, 2)
        if covering := [
            hazard.magnitude for hazard in library if hazard.magnitude and hazard.magnitude >= needed
        ]:
            library = [hazard for hazard in library if hazard.magnitude == min(covering)]
    return max(library, key=size_of) if len(library) > 1 else next(iter(library), None)
