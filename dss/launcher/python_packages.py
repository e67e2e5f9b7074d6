"""Keeps a checkout's .venv at the pinned versions."""

import re
import sys
import sysconfig
from collections.abc import Iterable
from pathlib import Path

from dss.launcher.console import run_step
from dss.launcher.locks import one_at_a_time


def _canonical(name: str) -> str:
    return re.sub(r"[-_.]+", "_", name).lower()


def read_pins(requirements: Path) -> list[str]:
    lines = (line.partition("#")[0].strip() for line in requirements.read_text().splitlines())
    return [line for line in lines if line]


def unmet(pins: Iterable[str], site_packages: Path) -> list[str]:
    """Asks the folder and not pip, which takes seconds."""
    installed = {_canonical(folder.stem) for folder in site_packages.glob("*.dist-info")}
    return [pin for pin in pins if _canonical(pin.replace("==", "-")) not in installed]


def install_pins(pins: list[str]) -> None:
    site_packages = Path(sysconfig.get_path("purelib"))
    with one_at_a_time(site_packages):
        if missing := unmet(pins, site_packages):
            # Without --use-pep517 an older pip leaves no .dist-info for a package that comes as source.
            pip = [sys.executable, "-m", "pip", "install", "--no-deps", "--use-pep517"]
            run_step(f"Installing Python packages ({len(missing)})", [*pip, *missing])
