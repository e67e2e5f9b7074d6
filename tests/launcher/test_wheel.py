"""The wheel, installed away from the checkout. It borrows our libraries, so it needs no network."""

import subprocess
import sys
import sysconfig
import tomllib
import venv
import zipfile

import pytest
import requests
from django.utils import translation

from dss.launcher.checkout import ROOT
from dss.launcher.compiling import APPS
from tests.support.launching import Operator

PIP = [sys.executable, "-m", "pip", "--quiet", "--disable-pip-version-check"]


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    subprocess.run([*PIP, "wheel", "--no-deps", "--no-build-isolation", "-w", folder, ROOT], check=True)
    return next(folder.glob("*.whl"))


def test_the_wheel_holds_every_app_with_its_translations_and_nothing_else(wheel):
    with zipfile.ZipFile(wheel) as archive:
        names = set(archive.namelist())
    declared = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["importlinter"]["root_packages"]
    assert set(APPS) == set(declared)
    packages = {name.split("/")[0] for name in names if ".dist-info/" not in name}
    assert packages == {app for app in APPS if (ROOT / app).is_dir()}
    assert {f"{name[:-3]}.mo" for name in names if name.endswith(".po")} <= names
    assert not any("__pycache__" in name for name in names)


@pytest.mark.slow
def test_the_installed_wheel_runs_the_demo_from_an_empty_folder(wheel, tmp_path):
    environment = tmp_path / "environment"
    venv.create(environment, symlinks=True)
    install = [*PIP, "--python", environment / "bin/python", "install", "--no-deps", "--no-index", wheel]
    subprocess.run(install, check=True)
    (next(environment.glob("lib/*/site-packages")) / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    operator = Operator(tmp_path / "empty", [str(environment / "bin/highground")])
    for name in ("DSS_HOME", "PYTHONPATH"):
        operator.env.pop(name, None)

    try:
        operator.start("up")
        browser = requests.Session()
        sign_in = f"{operator.url}/sign-in/"
        with translation.override("id"):
            notice = translation.gettext("Highground is decision support, not an official warning service.")
        assert notice in browser.get(sign_in, headers={"Accept-Language": "id"}).text
        form = {"username": "admin", "password": operator.password}
        dashboard = browser.post(sign_in, form | {"csrfmiddlewaretoken": browser.cookies["csrftoken"]})
        assert dashboard.url == f"{operator.url}/r/demo/"
        assert "<svg" in dashboard.text
        assert browser.get(f"{operator.url}/static/vendor/maplibre/maplibre-gl.mjs").ok
        assert (operator.folder / "highground-data/postgres").is_dir()
    finally:
        operator.press_ctrl_c()
