"""Beasley's OR-Library set covering files: a column is a candidate with affinity 1 at each of its rows."""

from itertools import islice

from dss.errors import InputError


def read_set_cover(content: bytes) -> dict[str, dict[str, float]]:
    """Affinities by candidate, then venue, both numbered from 1. Costs are ignored."""
    words = content.split()
    if bad := next((word for word in words if not word.isdigit() or len(word) > 9), None):
        raise InputError(
            f"A set covering file holds whole numbers, not {bad[:20].decode(errors='replace')!r}."
        )
    numbers = map(int, words)

    def take(count: int, what: str) -> list[int]:
        taken = list(islice(numbers, count))
        if len(taken) < count:
            raise InputError(f"The set covering file ends inside {what}.")
        return taken

    rows, columns = take(2, "its first line")
    take(columns, "the costs")
    affinity: dict[str, dict[str, float]] = {str(column + 1): {} for column in range(columns)}
    for row in range(1, rows + 1):
        (count,) = take(1, f"row {row}")
        for column in take(count, f"row {row}"):
            if not 1 <= column <= columns:
                raise InputError(f"Row {row} names column {column}, but there are {columns}.")
            affinity[str(column)][str(row)] = 1.0
        if not count and columns:
            affinity["1"][str(row)] = 0.0  # so that the row is named as uncoverable
    if next(numbers, None) is not None:
        raise InputError(f"The set covering file goes on after its {rows} rows.")
    return affinity
