from shelters.models.operations import Arrival, Pin, ShelterStatus
from shelters.models.plans import Party, Plan
from shelters.models.register import Shelter
from shelters.models.studies import Study

__all__ = ["Arrival", "Party", "Pin", "Plan", "Shelter", "ShelterStatus", "Study"]
