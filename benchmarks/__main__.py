"""`./run bench [NAME ...]`."""

import argparse
import ast
import importlib
import os
import subprocess
import sys
from pathlib import Path

from benchmarks.harness import MissingDataError


def available(folder: Path = Path(__file__).parent) -> list[str]:
    """Found by reading and not by importing, since a benchmark may need Django set up first."""
    return [
        file.stem
        for file in sorted(folder.glob("*.py"))
        if any(isinstance(n, ast.FunctionDef) and n.name == "run" for n in ast.parse(file.read_bytes()).body)
    ]


def run_here(name: str) -> int:
    print(f"\n== {name}", flush=True)
    try:
        importlib.import_module(f"benchmarks.{name}").run()
    except MissingDataError as error:
        print(f"Skipped: {error}")
    return 0


def main() -> int:
    known = available()
    parser = argparse.ArgumentParser(prog="./run bench", description=f"Benchmarks: {', '.join(known)}.")
    parser.add_argument("names", nargs="*", metavar="NAME", help="all of them if none is named")
    names = parser.parse_args().names or known
    if unknown := [name for name in names if name not in known]:
        parser.error(f"there is no benchmark {unknown[0]!r}. Choose from: {', '.join(known)}")
    os.environ.setdefault("DSS_SECRET_KEY", "unused")  # so that no data folder is made
    if len(names) == 1:
        return run_here(names[0])
    # A process each, so that one's memory, caches and services do not colour the next.
    failed = [name for name in names if subprocess.run([sys.executable, "-m", "benchmarks", name]).returncode]
    if failed:
        print(f"\nFailed: {', '.join(failed)}", file=sys.stderr)
    return 1 if failed else 0


if __name__ == "__main__":
    sys.exit(main())
