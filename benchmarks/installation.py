"""`pip install git+file://...` of the last commit, then `highground up` from an empty folder, twice.

It downloads every dependency, so it needs the network.
"""

import os
import signal
import subprocess
import sys
import tempfile
import venv
from pathlib import Path
from urllib.request import ProxyHandler, build_opener

from benchmarks.harness import Row, print_table, timed
from dss.launcher.checkout import ROOT
from dss.launcher.programs import free_port

PAGES = ("/sign-in/", "/static/vendor/maplibre/maplibre-gl.mjs")


def run() -> None:
    port = free_port()
    foreign = ("DSS_", "PYTHONPATH", "DATABASE_URL", "REDIS_URL")
    env = {name: value for name, value in os.environ.items() if not name.startswith(foreign)}
    env["DSS_PORT"] = str(port)
    with tempfile.TemporaryDirectory() as scratch:
        tools, empty = Path(scratch, "environment/bin"), Path(scratch, "empty")
        empty.mkdir()
        with timed() as installing:
            venv.create(tools.parent, with_pip=True, symlinks=True)
            pins = ["--constraint", str(ROOT / "requirements.txt")]
            subprocess.run(
                [tools / "pip", "install", "--quiet", *pins, f"git+{ROOT.as_uri()}"], env=env, check=True
            )
        first_s, later_s = (_seconds_to_start(tools / "highground", empty, port, env) for _ in range(2))
    rows = [
        Row("pip install, s", installing.wall_s),
        Row("first start, with compiling and the demo city, s", first_s),
        Row("later start, s", later_s, f"{first_s:.0f} (first start)", "< 15"),
    ]
    print_table(f"Installation on Python {sys.version.split()[0]}", rows)


def _seconds_to_start(program: Path, folder: Path, port: int, env: dict[str, str]) -> float:
    with subprocess.Popen(
        [program, "up"], cwd=folder, env=env, stdout=subprocess.PIPE, text=True
    ) as launcher:
        try:
            with timed() as starting:
                if not any("Ctrl-C" in line for line in launcher.stdout or ()):
                    raise RuntimeError("Highground did not start")
                for page in PAGES:
                    build_opener(ProxyHandler({})).open(f"http://localhost:{port}{page}").close()
        finally:
            launcher.send_signal(signal.SIGINT)
    return starting.wall_s
