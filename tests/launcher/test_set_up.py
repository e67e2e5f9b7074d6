import gettext
import os
import sys
import tomllib
from importlib.metadata import packages_distributions
from pathlib import Path

import grimp
import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from dss.launcher import assets, system_packages
from dss.launcher.checkout import ROOT
from dss.launcher.compiling import APPS, drop_stale_machine_code
from dss.launcher.console import LaunchError, run_step
from dss.launcher.python_packages import read_pins, unmet
from dss.launcher.supervisor import MAX_PAUSE_S, Watched, rotate

ABSENT_POSTGIS = system_packages.Need("PostGIS", lambda: None, "postgresql-{postgres}-postgis-3")
CATALOGUE = 'msgid ""\nmsgstr "Content-Type: text/plain; charset=UTF-8\\n"\n\nmsgid "Shelter"\nmsgstr "{}"\n'


@pytest.fixture
def apt_calls(tmp_path, monkeypatch):
    """Stand-ins for apt, alone on PATH, that note how they were called."""
    calls = tmp_path / "calls"
    scripts = {"apt-get": f'echo "$*" >> {calls}', "apt-cache": "echo '  Depends: postgresql-16'"}
    for name, script in scripts.items():
        (tmp_path / name).write_text(f"#!/bin/sh\n{script}\n")
        (tmp_path / name).chmod(0o755)
    (tmp_path / "env").symlink_to("/usr/bin/env")
    monkeypatch.setenv("PATH", str(tmp_path))
    return calls


def test_only_missing_system_packages_are_installed(apt_calls, monkeypatch):
    monkeypatch.setattr(os, "geteuid", lambda: 0)
    system_packages.install_missing([ABSENT_POSTGIS, system_packages.Need("Redis", lambda: "here", "redis")])
    update, install = apt_calls.read_text().splitlines()
    assert update.endswith("update")
    assert install.endswith("install --no-install-recommends postgresql-16-postgis-3")


def test_a_user_without_sudo_is_told_what_to_ask_for(apt_calls, monkeypatch):
    monkeypatch.setattr(os, "geteuid", lambda: 1000)
    with pytest.raises(LaunchError, match="run: apt-get install postgresql-16-postgis-3"):
        system_packages.install_missing([ABSENT_POSTGIS])
    assert not apt_calls.exists()


def test_a_system_without_apt_is_told_what_to_install(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(LaunchError, match=r"package manager.*: PostGIS\."):
        system_packages.install_missing([ABSENT_POSTGIS])


def test_a_failed_step_shows_its_output():
    with pytest.raises(LaunchError, match=r"Fetching failed:\s+no network"):
        run_step("Fetching", [sys.executable, "-c", "raise SystemExit('no network')"])


def test_only_absent_or_different_python_packages_are_unmet(tmp_path):
    for name in ("Django_Filter-26.2", "numpy-2.0.0"):
        (tmp_path / f"{name}.dist-info").mkdir()
    pins = ["django-filter==26.2", "numpy==2.4.6", "scipy==1.17.1"]
    assert unmet(pins, tmp_path) == pins[1:]


def test_the_pins_satisfy_the_declared_dependencies():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    pins, development_pins = read_pins(ROOT / "requirements.txt"), read_pins(ROOT / "requirements-dev.txt")
    assert set(pins) <= set(development_pins)
    for declared, pinned in [
        (project["dependencies"], pins),
        (project["optional-dependencies"]["dev"], development_pins),
    ]:
        versions = {canonicalize_name(name): version for name, version in (p.split("==") for p in pinned)}
        for requirement in map(Requirement, declared):
            assert versions[canonicalize_name(requirement.name)] in requirement.specifier


def test_translations_are_compiled_again_when_they_change(tmp_path):
    source = tmp_path / "shelters/locale/id/LC_MESSAGES/django.po"
    source.parent.mkdir(parents=True)
    for word in ("Tempat", "Selter"):
        source.write_text(CATALOGUE.format(word))
        (compiled,) = assets.compile_translations(tmp_path)
        with compiled.open("rb") as file:
            assert gettext.GNUTranslations(file).gettext("Shelter") == word
        os.utime(compiled, (0, 0))


def test_browser_libraries_come_with_their_licences():
    for folder in assets.BROWSER_LIBRARIES:
        assert any((ROOT / "static/vendor" / folder).glob("LICENSE*"))


def test_machine_code_older_than_any_file_of_its_engine_is_dropped(tmp_path):
    for age, name in enumerate(["caller.py", "old.nbi", "callee.py", "new.nbi"]):
        (tmp_path / name).touch()
        os.utime(tmp_path / name, (age, age))
    drop_stale_machine_code(tmp_path)
    assert [index.name for index in tmp_path.glob("*.nbi")] == ["new.nbi"]


def test_a_child_that_keeps_dying_is_retried_with_growing_pauses():
    starts_s = []
    child = Watched("It", Path("it.log"), lambda: False, lambda: starts_s.append(child.started_at_s))
    for now_s in range(50):
        child.revive(now_s)
    assert starts_s == [0, 1, 3, 7, 15, 15 + MAX_PAUSE_S, 15 + 2 * MAX_PAUSE_S]


def test_a_long_log_is_rotated_while_its_writer_goes_on(tmp_path):
    log = tmp_path / "web.log"
    with log.open("ab", buffering=0) as writer:
        writer.write(b"older lines")
        rotate(log, max_bytes=5)
        writer.write(b"new")
        rotate(log, max_bytes=5)
    assert (log.read_text(), (tmp_path / "web.log.1").read_text()) == ("new", "older lines")


def test_the_product_imports_nothing_that_only_developers_install():
    shipped = {canonicalize_name(pin.partition("==")[0]) for pin in read_pins(ROOT / "requirements.txt")}
    apps = [app for app in APPS if (ROOT / app).is_dir()]
    graph = grimp.build_graph(
        *apps, include_external_packages=True, exclude_type_checking_imports=True, cache_dir=None
    )
    providers = {m: names for m, names in packages_distributions().items() if m in graph.modules}
    assert "django" in providers
    assert [m for m, names in providers.items() if not shipped & set(map(canonicalize_name, names))] == []
