"""What is stored about an incident, as the engine sees it."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np
from django.contrib.gis.geos import Point
from django.utils.translation import gettext as _

from dss.damage.services.picture import ZoneDamage, trapped_by_structure, zone_damage
from dss.errors import ConflictError
from dss.incidents.models import Incident
from routing.closures import closed_streets
from routing.network import travel_seconds
from sar_allocation.engine import period
from sar_allocation.engine.survival import Floats, SurvivalModel
from sar_allocation.models import Base, Dispatch, Pin
from sar_allocation.services.survival import survival_model


def _survival(model: SurvivalModel, damage: ZoneDamage, trapped: dict[str, float]) -> Floats:
    """The mean over the types of structure, by how many people each has trapped."""
    if not any(trapped.values()):
        trapped = {"masonry": 1}
    destroyed = {name: tally.destroyed_share for name, tally in damage.by_structure.items()}
    curves = [model.at_time_peaks(name, destroyed.get(name, damage.destroyed_share)) for name in trapped]
    return np.average(curves, axis=0, weights=list(trapped.values()))


class Scene:
    def __init__(self, incident: Incident, issued: Dispatch | None, at_h: float) -> None:
        self.region = incident.region
        self.bases = list(Base.objects.filter(region=self.region).order_by("name", "pk"))
        damage = sorted(zone_damage(incident), key=lambda damage: damage.zone.pk)
        self.zones = [each.zone for each in damage]
        if not self.zones:
            raise ConflictError(_("Load the shaking first."))
        if not self.bases:
            raise ConflictError(_("To send teams, first add a rescue base."))
        self._zone_index: dict[int | None, int] = {zone.pk: index for index, zone in enumerate(self.zones)}
        self.closed = set(closed_streets(incident))
        self._forces = [force for index in range(len(self.bases)) for force in self._forces_of(index, issued)]
        model, base_index = survival_model(self.region), {base.pk: i for i, base in enumerate(self.bases)}
        mixes = trapped_by_structure(incident, damage)
        self.situation = period.Situation(
            at_h,
            self._forces,
            np.array([each.still_trapped for each in damage]),
            model.time_peaks_h,
            np.array([_survival(model, each, mix) for each, mix in zip(damage, mixes, strict=True)]),
            *self._travel_h(self.closed),
            pins=[
                period.Pin(base_index[pin.base_id], self._zone_index[pin.zone_id], pin.teams)
                for pin in Pin.objects.filter(zone__incident=incident, base__in=self.bases)
            ],
        )

    def _forces_of(self, index: int, issued: Dispatch | None) -> list[period.Force]:
        """Where the last issued orders put a base's teams. If it now has fewer, idle ones go first."""
        base, zone_of = self.bases[index], self._zone_index.get
        forces, left = [], base.teams
        for order in issued.orders.filter(base=base).exclude(zone=None) if issued else ():
            teams = min(order.teams, left)
            forces.append(
                period.Force(index, teams, zone_of(order.zone_id), zone_of(order.origin_id), order.arrives_h)
            )
            left -= teams
        return [force for force in [*forces, period.Force(index, left)] if force.teams]

    def _travel_h(self, closed: Collection[int]) -> tuple[Floats, Floats]:
        held = sorted(
            {at for force in self._forces for at in (force.place, force.came_from) if at is not None}
        )
        places = [zone.place for zone in self.zones]
        origins = [*(base.geometry for base in self.bases), *(places[index] for index in held)]
        hours = travel_seconds(self.region, origins, places, "drive", closed) / 3600
        from_zone = np.full((len(places), len(places)), np.inf)
        from_zone[held] = hours[len(self.bases) :]
        np.fill_diagonal(from_zone, 0)
        outside_h = np.array([base.outside_minutes / 60 for base in self.bases])
        return hours[: len(self.bases)] + outside_h[:, None], from_zone

    def with_open(self, street_id: int) -> period.Situation:
        from_base_h, from_zone_h = self._travel_h(self.closed - {street_id})
        return replace(self.situation, from_base_h=from_base_h, from_zone_h=from_zone_h)

    def start_of(self, force: period.Force) -> Point:
        return (
            self.bases[force.base].geometry if force.came_from is None else self.zones[force.came_from].place
        )
