"""Users, API clients and signed-in browsers for tests."""

from django.test import Client
from rest_framework.test import APIClient

from dss.accounts.actors import Actor
from dss.accounts.models import PersonalLink, User
from dss.accounts.services import issue_token

PASSWORD = "a-test-password"


def make_user(role, *regions, name=None):
    user = User.objects.create_user(name or f"{role}{User.objects.count()}", password=PASSWORD, role=role)
    user.regions.set(regions)
    return user


def manager_of(region):
    return Actor.of_user(make_user("manager", region))


def api_as(who):
    """A REST client with the bearer token of a user or a personal link."""
    token = who.token if isinstance(who, PersonalLink) else issue_token(who, "test")[1]
    return APIClient(headers={"Authorization": f"Bearer {token}"})


def pages_as(user):
    client = Client()
    client.force_login(user)
    return client


def sign_in(page, user, path="/"):
    page.goto(f"/sign-in/?next={path}")
    page.fill("[name=username]", user.username)
    page.fill("[name=password]", PASSWORD)
    page.press("[name=password]", "Enter")
    page.wait_for_url(lambda url: "/sign-in/" not in url)


def click_map(page, lon, lat):
    """Bring the place to the middle, clear of the legend, and click it."""
    page.wait_for_selector("#map[data-state=drawn]")
    page.evaluate(
        """(center) => {
            const map = document.getElementById("map").gl;
            map.jumpTo({ center, zoom: Math.max(map.getZoom(), 16) });
            return map.once("idle").then(() => true);
        }""",
        [lon, lat],
    )
    page.locator("#map canvas").click()
