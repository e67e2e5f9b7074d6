from dss.accounts.guards import RegionRequest, region_action
from dss.damage import tasks


@region_action()
def start_drill(request: RegionRequest) -> None:
    from dss.damage.services.drill import open_earthquake_drill

    tasks.stage_drill.start(open_earthquake_drill(request.region, request.actor), request.actor)
