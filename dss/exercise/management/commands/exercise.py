import time
from typing import Any

from django.core.management.base import BaseCommand, CommandError, CommandParser
from django.urls import reverse

from dss.accounts.actors import SYSTEM
from dss.exercise.services import next_step, play_step
from dss.incidents.models import Incident
from dss.jobs import running
from dss.jobs.models import Job
from dss.jobs.services import recover_jobs
from dss.regions.models import Region
from dss.registry import highground_apps


def finish_jobs(incident: Incident) -> None:
    """Whoever claims a job first runs it: a worker, or this process if there is none."""
    while job := incident.jobs.filter(state__in=Job.UNFINISHED).last():
        running.run(job.pk)
        if job.state == Job.State.RUNNING:
            recover_jobs()
            time.sleep(0.2)


class Command(BaseCommand):
    help = "Play the whole exercise in a fictional region, from the quake to the after-action report."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("slug", nargs="?", default="demo")

    def handle(self, *, slug: str, **_: Any) -> None:
        region = Region.objects.filter(slug=slug).first()
        if region is None:
            raise CommandError(f"There is no region {slug!r}. `manage load_demo` makes the demo city.")
        while True:
            step = next_step(region)
            incident = play_step(region, SYSTEM, step.order)
            finish_jobs(incident)
            if failed := incident.jobs.filter(state=Job.State.FAILED).first():
                raise CommandError(f"{failed}: {failed.error}")
            self.stdout.write(f"{step.button}. {step.story}")
            if not incident.is_open:
                break
        self.stdout.write("")
        for card in (card for app in highground_apps() for card in app.overview_cards(region, incident)):
            self.stdout.write(f"{card.panel}: {card.headline}")
        self.stdout.write(
            f"\nThe report is at {reverse('data:after_action_report', args=[slug])}?incident={incident.pk}"
        )
