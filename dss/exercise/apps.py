from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

from dss.registry import HighgroundApp

if TYPE_CHECKING:
    from dss.exercise.steps import Step


class ExerciseConfig(HighgroundApp):
    name = "dss.exercise"

    def exercise_steps(self) -> Iterable[Step]:
        from dss.exercise.steps import THE_END

        return [THE_END]
