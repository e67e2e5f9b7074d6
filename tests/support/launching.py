"""Runs the launcher as an operator would, on a data folder and a port of its own."""

import os
import re
import signal
import subprocess
from pathlib import Path

from dss.launcher.processes import wait_until
from dss.launcher.programs import free_port
from dss.paths import PACKAGE_DIR

RUN = [str(PACKAGE_DIR.parent / "run")]
PATIENCE_S = 600


class Operator:
    def __init__(self, folder, program=RUN):
        self.folder = folder
        self.program = program
        self.home = folder / "data"
        self.port = free_port()
        self.url = f"http://localhost:{self.port}"
        inherited = {
            k: v for k, v in os.environ.items() if not k.startswith(("DATABASE_", "REDIS_", "DJANGO_"))
        }
        self.env = inherited | {
            "DSS_HOME": str(self.home),
            "DSS_PORT": str(self.port),
            "WEB_CONCURRENCY": "1",
        }
        self.launcher = None
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)

    def run(self, *arguments, **env):
        return subprocess.run(
            [*self.program, *arguments],
            env=self.env | env,
            cwd=self.folder,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            timeout=PATIENCE_S,
        )

    def python(self, code):
        """What `code` prints in the installation's Django shell."""
        result = self.run("manage", "shell", "--verbosity=0", "--command", code)
        assert result.returncode == 0, result.stderr
        return result.stdout.strip()

    def start(self, *arguments):
        with (self.folder / "screen").open("w") as screen:
            self.launcher = subprocess.Popen(
                [*self.program, *arguments],
                env=self.env,
                cwd=self.folder,
                stdin=subprocess.DEVNULL,
                stdout=screen,
                stderr=screen,
            )
        wait_until(lambda: "Ctrl-C" in self.screen or self.launcher.poll() is not None, PATIENCE_S)
        assert "Highground is running" in self.screen, self.screen

    @property
    def screen(self):
        return (self.folder / "screen").read_text()

    @property
    def password(self):
        return re.search(r"Password: +(\S+)", self.screen)[1]

    def children(self):
        """Process id to command line, for what the launcher has started."""
        pid = self.launcher.pid
        return {child: command for child, (parent, command) in processes().items() if parent == pid}

    def descendants(self):
        table, found = processes(), {self.launcher.pid}
        while more := {pid for pid, (parent, _) in table.items() if parent in found} - found:
            found |= more
        return found

    def press_ctrl_c(self):
        if self.launcher is not None:
            self.launcher.send_signal(signal.SIGINT)
            return self.launcher.wait(PATIENCE_S)
        return None


def processes():
    """Process id to (parent's id, command line), for every living process."""
    table = {}
    for folder in Path("/proc").glob("[0-9]*"):
        try:
            state, parent = (folder / "stat").read_text().rpartition(")")[2].split()[:2]
            command = (folder / "cmdline").read_text(errors="replace").replace("\0", " ")
        except OSError:
            continue
        if state != "Z":
            table[int(folder.name)] = (int(parent), command)
    return table
