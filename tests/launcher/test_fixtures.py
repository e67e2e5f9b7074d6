"""The fixtures that every other test trusts."""

import pytest
import redis
from django.conf import settings
from django.contrib.gis.geos import Point
from django.db import connection

from dss.celery import app as celery_app
from tests.support.browser import Pages
from tests.support.isolation import SERVICES


def test_the_database_is_a_throw_away_postgis(db):
    with connection.cursor() as cursor:
        cursor.execute(
            "SELECT current_setting('fsync'), ST_SRID(ST_Transform(ST_Point(100, -1, 4326), 32747))"
        )
        assert cursor.fetchone() == ("off", 32747)
    assert settings.DSS_HOME.is_relative_to(SERVICES.folder)


def test_geodjango_projects_with_the_bundled_libraries():
    point = Point(99, 0, srid=4326).transform(32747, clone=True)
    assert point.coords == pytest.approx((500_000, 10_000_000))


@pytest.mark.parametrize("attempt", [1, 2])
def test_redis_is_empty_at_the_start_of_each_test(db, attempt):
    assert redis.Redis.from_url(settings.REDIS_URL).incr("visits") == 1


@pytest.mark.parametrize("queue", ["urgent", "planning"])
def test_a_real_worker_takes_tasks_from_each_queue(stack, queue):
    celery_app.send_task("celery.accumulate", args=[1], queue=queue)
    stack.wait_for(lambda: "celery.accumulate" in stack.tasks_taken(queue))


def test_a_browser_reaches_the_web_server(stack, phone):
    assert phone.goto("/static/rest_framework/css/default.css").ok


def test_errors_in_a_page_are_noticed_unless_they_are_expected(browser):
    pages = Pages(browser, None)
    page = pages.open()
    page.set_content("<script>console.error('expected'); console.error('surprise'); missing()</script>")
    page.evaluate("1")
    pages.allow("expected")
    pages.close()
    assert [problem.split()[0] for problem in pages.problems()] == ["surprise", "Uncaught:"]
