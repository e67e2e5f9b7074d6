"""Where the processor's time goes, read from Linux's /proc."""

import contextlib
import os
import time
from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path

from dss.launcher.processes import Child

STOLEN_COLUMN = 8  # of /proc/stat


def _seconds_used(children: Sequence[Child]) -> dict[str, float]:
    """By each child with the processes that it has forked, running or ended."""
    name_of = {child.process.pid: child.name for child in children if child.process}
    ticks: dict[str, float] = defaultdict(float)
    for stat in Path("/proc").glob("[0-9]*/stat"):
        with contextlib.suppress(OSError):
            fields = stat.read_text().rpartition(")")[2].split()
            if name := name_of.get(int(stat.parent.name)) or name_of.get(int(fields[1])):
                ticks[name] += sum(map(int, fields[11:15]))
    with contextlib.suppress(OSError):
        ticks["Other guests of the host"] = int(Path("/proc/stat").read_text().split()[STOLEN_COLUMN])
    seconds = {name: count / os.sysconf("SC_CLK_TCK") for name, count in ticks.items()}
    return seconds | {"This benchmark": time.process_time()}


@contextlib.contextmanager
def processor_use(children: Sequence[Child]) -> Iterator[dict[str, float]]:
    """When the block ends, the dictionary holds the mean number of cores that each kept busy."""
    cores: dict[str, float] = {}
    before, began_s = _seconds_used(children), time.perf_counter()
    yield cores
    elapsed_s = time.perf_counter() - began_s
    for name, seconds in _seconds_used(children).items():
        cores[name] = round((seconds - before.get(name, 0)) / elapsed_s, 2)
