"""The templates from which alerts are composed, and the mark that a drill carries."""

from django.utils import timezone, translation
from django.utils.translation import gettext as _

from broadcast.models import Alert
from dss.incidents.models import Incident

LANGUAGES = ("en", "id")
TEXT_FIELDS = ("headline_en", "instruction_en", "headline_id", "instruction_id")


def _evacuation(incident: Incident) -> tuple[str, str]:
    instruction = _("Walk now to high ground or a tsunami shelter. Stay there until the all-clear.")
    if incident.wave_at and incident.wave_at > timezone.now():
        time = f"{incident.wave_at.astimezone(incident.region.zone):%H:%M %Z}"
        instruction += " " + _("Water may arrive from %(time)s.") % {"time": time}
    return _("TSUNAMI WARNING: evacuate now"), instruction


def _template(incident: Incident, kind: str) -> tuple[str, str]:
    return {
        Alert.Kind.EVACUATE: _evacuation(incident),
        Alert.Kind.ADVISORY: (
            _("Tsunami advisory: leave the shore"),
            _("Stay out of the water and away from beaches, harbours and river banks."),
        ),
        Alert.Kind.WATCH: (
            _("Tsunami watch: be ready to leave"),
            _("A tsunami is possible. If the shaking was strong or long, go to high ground without waiting."),
        ),
        Alert.Kind.INFORMATION: (
            _("Earthquake information"),
            _("Expect aftershocks. Keep away from damaged buildings and listen for further messages."),
        ),
        Alert.Kind.ALL_CLEAR: (
            _("All-clear: the tsunami danger has passed"),
            _("You may leave the shelters. Keep away from damaged buildings, fallen cables and flood water."),
        ),
        Alert.Kind.CANCEL: (
            _("The alert is cancelled"),
            _("The earlier alert no longer applies."),
        ),
    }[Alert.Kind(kind)]


def template_texts(incident: Incident, kind: str) -> dict[str, str]:
    """By the names of Alert's text fields."""
    texts = {}
    for language in LANGUAGES:
        with translation.override(language):
            texts[f"headline_{language}"], texts[f"instruction_{language}"] = _template(incident, kind)
    return texts


def marked(incident: Incident, text: str) -> str:
    """The mark comes first, where neither a cut nor a lock screen can hide it."""
    return f"{_('DRILL, not real')}: {text}" if incident.is_drill else text
