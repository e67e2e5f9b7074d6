"""The demo city's shelter stocks: most have enough, a few are short, one was never counted."""

import random

from dss.regions.models import Region
from shelters.models import Shelter
from shelters.services import supplies


def stock_shelters(region: Region, seed: int) -> None:
    chance = random.Random(seed)
    shelters = list(Shelter.objects.filter(region=region, capacity__gt=0).order_by("ref"))[1:]
    for index, shelter in enumerate(shelters):
        people = round((shelter.capacity or 0) * (chance.uniform(0.4, 0.8) if index % 5 == 0 else 1.1), -1)
        shelter.water_litres = supplies.water(None, int(people)).need
        shelter.food_rations = supplies.food(None, int(people)).need
    Shelter.objects.bulk_update(shelters, ["water_litres", "food_rations"])
