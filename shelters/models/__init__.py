from shelters.models.plans import Party, Plan
from shelters.models.register import Shelter

__all__ = ["Party", "Plan", "Shelter"]
