"""Messages for one person: a leader's route, a responder's task, a crew's orders."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING

from django.db import transaction
from django.utils import translation

from broadcast.models import PersonalMessage
from dss.accounts.links import refresh_pages
from dss.accounts.models import PersonalLink
from dss.incidents.models import Incident
from dss.incidents.services import lock_open

if TYPE_CHECKING:
    from django_stubs_ext import StrOrPromise


@dataclass(frozen=True)
class Personal:
    link: PersonalLink
    text: StrOrPromise  # a lazy text is put into the region's language; the drill's mark and link are added
    phone: str = ""
    version: str = ""  # a change makes the same words a new message


@transaction.atomic
def send_personal(incident: Incident, key: str, messages: Iterable[Personal]) -> list[PersonalMessage]:
    """Each replaces that person's last message with this `key`. An unchanged one is not sent again."""
    lock_open(incident)
    with translation.override(incident.region.language):
        wanted = {
            m.link.pk: PersonalMessage(
                incident=incident, link=m.link, key=key, text=str(m.text), phone=m.phone, version=m.version
            )
            for m in messages
        }
    current = incident.personal_messages.filter(key=key, is_current=True)
    for old in current.filter(link__in=wanted):
        if (old.text, old.version) == (wanted[old.link_id].text, wanted[old.link_id].version):
            del wanted[old.link_id]
    current.filter(link__in=wanted).update(is_current=False)
    refresh_pages(PersonalLink.objects.filter(pk__in=wanted))
    return PersonalMessage.objects.bulk_create(wanted.values())
