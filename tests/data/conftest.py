import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from dss.demo.services import load_demo_city
from tests.support.people import api_as, make_user, pages_as


@pytest.fixture
def api(river_town):
    return api_as(make_user("manager", river_town))


@pytest.fixture
def site(river_town):
    return pages_as(make_user("manager", river_town))


@pytest.fixture
def demo(db):
    return load_demo_city(size="small")


@pytest.fixture
def as_file():
    return lambda name, content: SimpleUploadedFile(
        name, content.encode() if isinstance(content, str) else content
    )
