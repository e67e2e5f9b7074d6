"""The programs Highground needs from the operating system, installed through apt where there is one."""

import os
import re
import shutil
import subprocess
import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from dss.launcher.console import LaunchError, run_step, say
from dss.launcher.postgres import installed_versions
from dss.launcher.redis_server import redis_program


@dataclass(frozen=True)
class Need:
    name: str
    find: Callable[[], object]
    packages: str  # Debian's names; {postgres} stands for the distribution's major version


def chromium_program() -> str | None:
    return os.environ.get("DSS_CHROMIUM") or shutil.which("chromium") or shutil.which("google-chrome")


POSTGIS = Need(
    "PostgreSQL with PostGIS",
    installed_versions,
    "postgresql-{postgres} postgresql-{postgres}-postgis-3 postgresql-{postgres}-postgis-3-scripts",
)
REDIS = Need("Redis", redis_program, "redis-server")
GETTEXT = Need("gettext", lambda: shutil.which("xgettext"), "gettext")
CURL_AND_JQ = Need("curl and jq", lambda: shutil.which("curl") and shutil.which("jq"), "curl jq")
CHROMIUM = Need("Chromium", chromium_program, "chromium fonts-dejavu-core")


def private_service_needs() -> list[Need]:
    replaced_by = {"DATABASE_URL": POSTGIS, "REDIS_URL": REDIS}
    return [need for variable, need in replaced_by.items() if not os.environ.get(variable)]


def install_missing(needs: Sequence[Need]) -> None:
    missing = [need for need in needs if not need.find()]
    if not missing:
        return
    names = ", ".join(need.name for need in missing)
    if not shutil.which("apt-get"):
        raise LaunchError(
            f"Install these with your system's package manager, put them on PATH and try again: {names}. "
            "To use servers that run elsewhere, set DATABASE_URL and REDIS_URL."
        )
    as_root = _become_root(names)
    if as_root is None:
        raise LaunchError(
            f"Missing: {names}. Ask an administrator to run: apt-get install {_packages(missing)}"
        )
    apt = [*as_root, "env", "DEBIAN_FRONTEND=noninteractive", "apt-get", "-y", "-oDPkg::Lock::Timeout=300"]
    try:
        run_step("Reading the list of system packages", [*apt, "update"])
    except LaunchError as error:
        say(f"{error}\nGoing on with the lists at hand.")  # one dead repository need not stop us
    run_step(f"Installing {names}", [*apt, "install", "--no-install-recommends", *_packages(missing).split()])


def install_browser() -> None:
    """Ubuntu ships Chromium only as a snap, so there the tests use Playwright's own build."""
    release = Path("/etc/os-release")
    if not (release.exists() and "ubuntu" in release.read_text()):
        install_missing([CHROMIUM])
    elif not CHROMIUM.find() and not any(Path.home().glob(".cache/ms-playwright/chromium*")):
        _become_root(CHROMIUM.name)
        playwright = [sys.executable, "-m", "playwright"]
        run_step("Installing Chromium", [*playwright, "install", "--with-deps", "chromium"])


def _become_root(names: str) -> list[str] | None:
    if os.geteuid() == 0:
        return []
    if not shutil.which("sudo"):
        return None
    say(f"Installing {names} needs sudo.")
    return ["sudo"] if subprocess.run(["sudo", "true"]).returncode == 0 else None


def _packages(needs: Sequence[Need]) -> str:
    depends = subprocess.run(["apt-cache", "depends", "postgresql"], capture_output=True, text=True).stdout
    version = re.search(r"postgresql-(\d+)", depends)
    return " ".join(need.packages for need in needs).format(postgres=version[1] if version else "VERSION")
