from django.urls import include, path

from dss.api.base import routes
from firesim.api import live
from firesim.api.exercises import FireExercises
from firesim.api.missions import FireCrews, FireMissions
from firesim.views import brigades, crew, exercises, situation

_panel = [
    path("", situation.fire, name="fire"),
    path("drill/", situation.start_drill, name="start_drill"),
    path("mark/", situation.mark, name="mark"),
    path("wind/", situation.wind, name="wind"),
    path("reports/", situation.sightings, name="sightings"),
    path("reports/<int:sighting_id>/withdraw/", situation.withdraw, name="withdraw"),
    path("sites/<int:building_id>/out/", situation.declare_out, name="declare_out"),
    path("sites/<int:building_id>/close-streets/", situation.close_streets, name="close_streets"),
    path("reopen-streets/", situation.lift_cordons, name="lift_cordons"),
    path("missions/accept/", situation.accept, name="accept"),
    path("missions/<int:mission_id>/finish/", brigades.finish, name="finish"),
    path("missions/<int:mission_id>/call-off/", brigades.call_off, name="call_off"),
    path("brigades/", brigades.brigades, name="brigades"),
    path("brigades/<int:brigade_id>/", brigades.brigade, name="brigade"),
    path("brigades/<int:brigade_id>/update/", brigades.update, name="update_brigade"),
    path("brigades/<int:brigade_id>/orders/", brigades.give_mission, name="give_mission"),
    path("exercises/", exercises.exercises, name="exercises"),
    path("exercises/new/", exercises.new_exercise, name="new_exercise"),
]

urlpatterns = [
    path("r/<slug:slug>/fire/", include(_panel)),
    path("go/<slug:token>/fire/", crew.crew_page, name="crew_page"),
]

_FIRE = "incidents/<int:incident_id>/fire"
api_urlpatterns = [
    *routes(f"{_FIRE}/sightings", live.FireSightings),
    *routes(f"{_FIRE}/winds", live.Winds),
    *routes(f"{_FIRE}/missions", FireMissions),
    path(f"{_FIRE}/outlook/", live.FireOutlook.as_view()),
    path(f"{_FIRE}/forecast/", live.FireForecast.as_view()),
    path(f"{_FIRE}/cordons/", live.FireCordons.as_view()),
    path(f"{_FIRE}/crews/", FireCrews.as_view()),
    *routes("regions/<slug:slug>/fire/exercises", FireExercises),
]
