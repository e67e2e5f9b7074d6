from django.db import models
from django.utils.translation import gettext_lazy as _


class Roughness(models.TextChoices):
    OPEN = "open", _("Open ground (floods furthest)")
    FARMLAND = "farmland", _("Farmland")
    BUILT_UP = "built_up", _("Built-up")
    FOREST = "forest", _("Forest")


MANNING_N = {"open": 0.015, "farmland": 0.025, "built_up": 0.045, "forest": 0.07}
