from django.shortcuts import get_object_or_404

from dss.accounts.guards import RegionRequest, open_incident_of, region_action
from routing.closures import reopen_street


@region_action()
def reopen(request: RegionRequest, closure_id: int) -> None:
    reopen_street(get_object_or_404(open_incident_of(request).closures, pk=closure_id), request.actor)
