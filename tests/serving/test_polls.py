from concurrent.futures import ThreadPoolExecutor

import requests

from dss.accounts.actors import SYSTEM
from dss.accounts.links import refresh_pages, revoke_link
from dss.accounts.models import PersonalLink
from dss.launcher.processes import wait_until
from dss.regions.models import Group
from leaders.services import appoint_leader
from tests.shelters.live import Drill
from tests.support.river_town import build_river_town


def test_polls_follow_a_link_from_its_making_to_its_revocation(stack):
    def get(path):
        return requests.get(stack.url + path, timeout=60)

    first, second = Group.objects.filter(region=build_river_town())[:2]
    assert get(f"{appoint_leader(first, SYSTEM, 'First').link.path}pulse/").ok
    link = appoint_leader(second, SYSTEM, "Second").link
    version = int(get(f"{link.path}pulse/").text.split()[0])
    assert get(f"{link.path}route.json").json() == {"route": None}
    assert get(f"/go/{link.key}{'a' * 20}/pulse/").status_code == 404

    refresh_pages(PersonalLink.objects.filter(pk=link.pk))
    assert wait_until(lambda: int(get(f"{link.path}pulse/").text.split()[0]) == version + 1, 60)

    revoke_link(link, SYSTEM)
    assert get(f"{link.path}route.json").status_code == 404
    assert wait_until(lambda: get(f"{link.path}pulse/").status_code == 404, 60)


def test_leaders_who_ask_at_once_each_get_their_own_route(stack):
    drill = Drill(build_river_town())
    paths = {link.path: drill.party(group).pk for group, link in drill.links.items()} | {"/go/nobody/": None}

    def party_at(path):
        answer = requests.get(f"{stack.url}{path}route.json", timeout=60)
        return answer.json()["route"]["party"] if answer.ok else None

    with ThreadPoolExecutor(12) as phones:
        assert list(phones.map(party_at, [*paths] * 20)) == [*paths.values()] * 20
