"""Responders: their links, and where they are."""

from collections.abc import Sequence

from django.contrib.gis.geos import Point
from django.db.models import QuerySet
from django.utils import timezone

from dss.accounts.models import PersonalLink, Role
from dss.field.positions import last_positions
from dss.incidents.models import Incident
from dss.regions.models import Region
from task_auction.models import Assignment, Handset, Worker


def workers_of(region: Region) -> QuerySet[Worker]:
    return Worker.objects.filter(region=region).select_related("handset__link").order_by("team", "name", "pk")


def issue_links(region: Region) -> None:
    """Every responder has a link in their name. That of one who leaves the table is revoked."""
    for worker in workers_of(region):
        if not hasattr(worker, "handset"):
            link = PersonalLink.objects.create(
                region=region, role=Role.RESPONDER, name=str(worker), page="task_auction:responder"
            )
            Handset.objects.create(worker=worker, link=link)
        elif worker.handset.link.name != str(worker):
            PersonalLink.objects.filter(handset__worker=worker).update(name=str(worker))
    gone = PersonalLink.objects.filter(region=region, handset__worker__retired=True)
    gone.filter(revoked_at=None).update(revoked_at=timezone.now())
    Handset.objects.filter(link__in=gone).delete()


def whereabouts(incident: Incident | None, workers: Sequence[Worker]) -> list[Point]:
    """The phone's last fix or the place of the last task begun, whichever is newer; else their station."""
    if incident is None:
        return [worker.geometry for worker in workers]
    fixes = last_positions(incident, [worker.handset.link_id for worker in workers])
    begun = Assignment.objects.filter(incident=incident, started_at__isnull=False).order_by(
        "worker", "-started_at"
    )
    last_task = {
        worker: (ended_at or started_at, place)
        for worker, started_at, ended_at, place in begun.distinct("worker").values_list(
            "worker", "started_at", "ended_at", "task__place"
        )
    }
    places = []
    for worker in workers:
        fix, (at, place) = (
            fixes.get(worker.handset.link_id),
            last_task.get(worker.pk, (None, worker.geometry)),
        )
        places.append(fix.place if fix and (at is None or fix.at > at) else place)
    return places
