import numpy as np
import pytest

from dss.accounts.actors import SYSTEM
from dss.accounts.links import revoke_link
from dss.errors import ConflictError, InputError
from dss.regions.loading.actions import Choices, load_table
from dss.regions.loading.rows import Source
from dss.regions.models import Group
from dss.regions.services import retire_record, save_record
from leaders.engine.matching import match_to_groups
from leaders.models import Candidate, Leader, Selection, Venue
from leaders.services.appointing import appoint_candidate, appoint_leader, groups_without_leader
from leaders.services.assigning import appoint_selection
from leaders.services.selecting import Options, affinities, pin_candidate, select_leaders
from leaders.tables import AFFINITIES, CANDIDATES, VISITS
from tests.support.people import api_as, make_user, pages_as
from tests.support.river_town import build_river_town

HALF = Options(threshold=0.5, seconds=None)


def chosen(selection):
    return sorted(selection.chosen.values_list("ref", flat=True))


def who_leads():
    return dict(Leader.objects.values_list("group__ref", "name"))


def load(region, spec, path, text):
    path.write_text(text)
    load_table(region, SYSTEM, spec, Source(path), Choices())


def test_the_fewest_are_chosen_and_a_venue_out_of_reach_is_named(town):
    selection = select_leaders(town, SYSTEM, HALF)
    assert (chosen(selection), selection.uncoverable) == (["Ani", "Citra"], ["Ferry"])
    assert selection.coverage == {"Quay": 0.5, "Stall": 0.5, "Pier": 0.9, "Ferry": 0.1}


def test_affinities_come_from_time_or_scores_unless_they_are_given(town, tmp_path):
    Candidate.objects.filter(ref="Budi").update(observed_hours=32, trust=0.5)
    load(town, AFFINITIES, tmp_path / "a.csv", "calon;tempat;afinitas\nAni;Quay;0,95\n")
    by_time, estimated = affinities(town, HALF)
    by_score, _ = affinities(town, Options(estimate="score", weights={"visits": 1, "trust": 3}))

    assert by_time["Ani", "Quay"] == by_score["Ani", "Quay"] == 0.95
    assert by_time.keys() - estimated == {("Ani", "Quay")}
    assert (by_time["Budi", "Stall"], by_score["Budi", "Stall"]) == (8 / 32, (1 + 3 * 0.5) / 4)


def test_equal_lines_of_a_visit_log_all_count(town, tmp_path):
    load(town, VISITS, tmp_path / "v.csv", "candidate,venue\n" + "Ani,Quay\n" * 3 + "Ani,Pier\n")
    assert affinities(town, HALF)[0] == {("Ani", "Quay"): 0.75, ("Ani", "Pier"): 0.25}


@pytest.mark.parametrize(
    ("rows", "cause"),
    [("Ani,Quay,0.2\nAni,Quay,0.3", "more than once"), ("Ani,Quay,40", "affinity"), ("Dewi,Quay,1", "Dewi")],
)
def test_bad_affinities_are_refused(town, tmp_path, rows, cause):
    with pytest.raises(InputError, match=cause):
        load(town, AFFINITIES, tmp_path / "a.csv", f"candidate,venue,affinity\n{rows}\n")


def test_the_chosen_get_their_own_group_or_the_nearest_free_one(town):
    appoint_selection(select_leaders(town, SYSTEM, HALF), SYSTEM)
    assert who_leads() == {"Harbour": "Ani", "Beach": "Citra"}
    assert [group.ref for group in groups_without_leader(town)] == ["Market"]

    revoke_link(Leader.objects.get(name="Citra").link, SYSTEM)
    assert groups_without_leader(town).count() == 2
    with pytest.raises(ConflictError, match="already leads Harbour"):
        appoint_candidate(Group.objects.get(ref="Market"), SYSTEM, Candidate.objects.get(ref="Ani"))


def test_a_new_selection_keeps_links_and_releases_nobody_unasked(town):
    appoint_leader(Group.objects.get(ref="Market"), SYSTEM, "By name")
    appoint_selection(select_leaders(town, SYSTEM, HALF), SYSTEM)
    citras_key = Leader.objects.get(name="Citra").link.key
    pin_candidate(Candidate.objects.get(ref="Ani"), SYSTEM, False)
    selection = select_leaders(town, SYSTEM, HALF)

    assert [candidate.ref for candidate in appoint_selection(selection, SYSTEM).spare] == ["Budi"]
    assert who_leads()["Harbour"] == "Ani"
    appoint_selection(selection, SYSTEM, release=True)
    assert who_leads() == {"Harbour": "Budi", "Market": "By name", "Beach": "Citra"}
    assert Leader.objects.get(name="Citra").link.key == citras_key


def test_matching_gives_as_many_leaders_a_group_as_distance_allows():
    leaders, groups = np.array([[0, 0], [-700, 0], [9000, 0]]), np.array([[10, 0], [600, 0], [3000, 0]])
    assert match_to_groups(leaders, groups) == {0: 1, 1: 0}


def test_an_edit_outdates_the_selection_and_reaches_the_leader(town):
    appoint_selection(select_leaders(town, SYSTEM, HALF), SYSTEM)
    assert not Selection.objects.get().is_outdated
    save_record(town, SYSTEM, CANDIDATES, {"phone": "0000"}, Candidate.objects.get(ref="Ani"))
    assert Selection.objects.get().is_outdated
    assert Leader.objects.get(name="Ani").phone == "0000"

    retire_record(town, SYSTEM, CANDIDATES, Candidate.objects.get(ref="Ani"))
    assert chosen(select_leaders(town, SYSTEM, HALF)) == ["Budi", "Citra"]


def test_an_integrator_pins_chooses_and_appoints(town, django_capture_on_commit_callbacks):
    api, base = api_as(make_user("manager", town)), "/api/v1/regions/river"
    assert api.post(f"{base}/candidate-pins/", {"candidate": "Budi", "is_in": True}).status_code == 201
    assert api.post(f"{base}/leader-selections/", {"weights": {"luck": 1}}).status_code == 400
    with django_capture_on_commit_callbacks(execute=True):
        assert api.post(f"{base}/leader-selections/", {"threshold": 0.5}).status_code == 202
    (selection,) = api.get(f"{base}/leader-selections/").json()["results"]
    with django_capture_on_commit_callbacks(execute=True):
        api.post(f"{base}/leader-selections/{selection['id']}/appoint/")

    assert sorted(selection["chosen"]) == ["Ani", "Budi", "Citra"]
    assert who_leads() == {"Harbour": "Ani", "Market": "Budi", "Beach": "Citra"}
    assert api.get(f"{base}/unled-groups/").json()["results"] == []


def test_a_region_without_candidates_is_told_what_to_load(db):
    manager = make_user("manager", build_river_town())
    assert "venues, candidates" in pages_as(manager).get("/r/river/leaders/").text
    refusal = api_as(manager).post("/api/v1/regions/river/leader-selections/")
    assert (refusal.status_code, "first load" in refusal.text) == (400, True)


def test_a_viewer_sees_coverage_but_no_link_or_card(town):
    appoint_selection(select_leaders(town, SYSTEM, HALF), SYSTEM)
    leader, viewer = Leader.objects.get(name="Ani"), pages_as(make_user("viewer", town))
    assert "2 leaders cover 3 of 4 venues" in viewer.get("/r/river/leaders/").text
    assert leader.link.token not in viewer.get(f"/r/river/leaders/groups/{leader.group_id}/").text
    assert viewer.get("/r/river/leaders/cards/").status_code == 403
    assert viewer.get("/api/v1/regions/river/tables/candidates/").status_code == 403


def test_a_manager_gives_a_group_a_candidate_then_someone_by_name_then_nobody(town):
    site = pages_as(make_user("manager", town))
    form = f"/r/river/leaders/groups/{Group.objects.get(ref='Market').pk}/leader/"
    assert "Give a name, or choose a candidate." in site.post(form, {"phone": "0000"}).text
    site.post(form, {"candidate": Candidate.objects.get(ref="Budi").pk})
    assert who_leads() == {"Market": "Budi"}
    assert "&lt;i&gt;Dewi" in site.post(form, {"name": "<i>Dewi"}, follow=True).text
    site.post(f"/r/river/leaders/{Leader.objects.get().pk}/dismiss/")
    assert "No leader for 3 of 3 groups" in site.get("/r/river/leaders/groups/").text


def test_a_venues_page_says_who_goes_there(town):
    select_leaders(town, SYSTEM, HALF)
    stall = Venue.objects.get(ref="Stall")
    page = pages_as(make_user("manager", town)).get(f"/r/river/leaders/venues/{stall.pk}/")
    rows = [(candidate.ref, candidate.is_chosen, chance) for candidate, chance in page.context["visitors"]]
    assert rows == [("Budi", False, 1), ("Ani", True, 0.5)]
