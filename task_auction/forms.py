from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from dss.damage.models import Level
from dss.dashboard.forms import MapField
from dss.field.models import Report
from task_auction.models import Kind, LocalNorm, Task
from task_auction.services.workers import workers_of

MOST_PEOPLE = 10_000
FOUND_LEVELS = [(level.value, level.label) for level in Level if level != Level.UNKNOWN]
QUESTIONS = {
    "trapped": _("How many people are trapped there?"),
    "rescued": _("How many people did you bring out?"),
    "level": _("What did you find?"),
}


class NewTaskForm(forms.Form):
    kind = forms.ChoiceField(label=_("Task"), choices=Kind)
    place = MapField(label=_("Place"))
    severity = forms.ChoiceField(
        label=_("How bad is it?"), choices=Report.Severity, initial=Report.Severity.MEDIUM
    )
    note = forms.CharField(label=_("Note"), max_length=500, required=False)


class TaskForm(forms.ModelForm[Task]):
    class Meta:
        model = Task
        fields = ["priority", "minutes", "crew", "note"]


class NormForm(forms.ModelForm[LocalNorm]):
    class Meta:
        model = LocalNorm
        fields = ["priority", "minutes", "crew"]


class PinForm(forms.Form):
    def __init__(self, *args: Any, task: Task) -> None:
        super().__init__(*args)
        on_duty = workers_of(task.incident.region).exclude(absences__incident=task.incident)
        field = self.fields["worker"] = forms.ModelChoiceField(on_duty, label=_("Responder"))
        field.label_from_instance = lambda obj: f"{obj} · {obj.get_main_skill_display()}"  # type: ignore[method-assign]


class FindingsForm(forms.Form):
    """For a manager who hears by radio that a task is done."""

    def __init__(self, *args: Any, task: Task) -> None:
        super().__init__(*args)
        if task.asks_for == "level":
            self.fields["level"] = forms.TypedChoiceField(
                label=QUESTIONS["level"],
                choices=[("", "–"), *FOUND_LEVELS],
                coerce=int,
                empty_value=None,
                required=False,
            )
        elif task.asks_for:
            self.fields["people"] = forms.IntegerField(
                label=QUESTIONS[task.asks_for], min_value=0, max_value=MOST_PEOPLE
            )
