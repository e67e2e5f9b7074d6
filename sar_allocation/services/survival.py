"""A region's survival model."""

from dataclasses import asdict
from itertools import pairwise

from django.db import transaction
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from dss.accounts.actors import Actor
from dss.errors import InputError
from dss.incidents.log import record
from dss.regions.models import Region
from sar_allocation.engine.survival import OUTPUTS, PUBLISHED, RULES, SurvivalModel
from sar_allocation.models import SurvivalSettings


def survival_model(region: Region) -> SurvivalModel:
    own = SurvivalSettings.objects.filter(region=region).first()
    return (
        SurvivalModel(tuple(own.time_peaks_h), tuple(own.damage_peaks), own.rules) if own else SurvivalModel()
    )


def _check(model: SurvivalModel) -> None:
    if any(a >= b for peaks in (model.time_peaks_h, model.damage_peaks) for a, b in pairwise(peaks)):
        raise InputError(_("Each set must peak later than the one before it."))
    is_complete = model.rules.keys() == RULES.keys() and all(
        [len(row) for row in table] == [5] * 3 and set().union(*table) <= OUTPUTS.keys()
        for table in model.rules.values()
    )
    if not is_complete:
        raise InputError(_("Each of the five types needs three rows of five rules: VH, M, L or VL."))
    if any(model.rules[name][damage][time] != output for (name, damage, time), output in PUBLISHED.items()):
        raise InputError(_("The seven published rules for masonry cannot be changed."))
    if not all(map(model.never_rises, RULES)):
        raise InputError(_("The chance of survival cannot rise with time or with damage."))


@transaction.atomic
def save_survival_model(region: Region, actor: Actor, model: SurvivalModel) -> None:
    _check(model)
    SurvivalSettings.objects.update_or_create(region=region, defaults=asdict(model))
    record(region, actor, "rescue.model_changed", gettext_noop("Changed the survival model"), **asdict(model))
