from django.db import models
from django.utils.translation import gettext_lazy as _

from dss.accounts.models import PersonalLink
from dss.regions.models import Group


class Leader(models.Model):
    """The person who takes one group to safety."""

    group = models.OneToOneField(Group, models.CASCADE, related_name="leader")
    name = models.CharField(_("name"), max_length=300)
    phone = models.CharField(_("phone"), max_length=40, blank=True)
    link = models.OneToOneField(PersonalLink, models.RESTRICT, related_name="leader")

    class Meta:
        ordering = ["name", "id"]

    def __str__(self) -> str:
        return self.name
