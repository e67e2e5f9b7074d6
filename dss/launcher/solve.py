"""`solve`: one solver on one file, with no services."""

import contextlib
import ctypes
import json
import os
import sys
from collections.abc import Iterator
from pathlib import Path

from dss.errors import InputError
from dss.launcher.django_side import set_up_django


def solve(kind: str, file: str, seconds: float | None, seed: int) -> None:
    from dss import registry

    os.environ["DSS_SECRET_KEY"] = "unused"  # so that no data folder is made
    with _only_json_on_standard_output():
        set_up_django()
        solvers = registry.solvers()
        if kind not in solvers:
            raise InputError(f"There is no solver {kind!r}. Choose from: {', '.join(sorted(solvers))}.")
        content = sys.stdin.buffer.read() if file == "-" else Path(file).read_bytes()
        try:
            answer = solvers[kind].solve(content, seconds, seed)
        except InputError as error:
            named = error.field and error.field not in str(error)
            raise InputError(f"{file}: {error.field}: {error}" if named else f"{file}: {error}") from error

    from rest_framework.utils.encoders import JSONEncoder

    print(json.dumps(answer, cls=JSONEncoder, allow_nan=False), flush=True)


@contextlib.contextmanager
def _only_json_on_standard_output() -> Iterator[None]:
    """Done on the descriptor, because compiled solvers print past `sys.stdout`."""
    standard_output = os.dup(1)
    os.dup2(2, 1)
    try:
        yield
    finally:
        sys.stdout.flush()
        ctypes.CDLL(None).fflush(None)
        os.dup2(standard_output, 1)
        os.close(standard_output)
