from sensors.models.feeds import Bulletin, Feed, Quake
from sensors.models.stations import Reading, Station, StationState, Verdict
from sensors.models.warnings import Evidence, Replay, Rules, Threat

__all__ = [
    "Bulletin",
    "Evidence",
    "Feed",
    "Quake",
    "Reading",
    "Replay",
    "Rules",
    "Station",
    "StationState",
    "Threat",
    "Verdict",
]
