from firesim.models.exercises import Exercise, Run
from firesim.models.live import Cordon, CrewStatus, Mission, Outlook, Sighting, WindReading
from firesim.models.register import Brigade, Handset, WaterPoint

__all__ = [
    "Brigade",
    "Cordon",
    "CrewStatus",
    "Exercise",
    "Handset",
    "Mission",
    "Outlook",
    "Run",
    "Sighting",
    "WaterPoint",
    "WindReading",
]
