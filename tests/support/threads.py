import contextlib
from concurrent.futures import ThreadPoolExecutor

from django.db import connection


def together(*actions):
    """Runs each in a thread with a database connection of its own, and returns their results."""

    def in_own_connection(action):
        with contextlib.closing(connection):
            return action()

    with ThreadPoolExecutor(len(actions)) as pool:
        return list(pool.map(in_own_connection, actions))
