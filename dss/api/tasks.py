from datetime import timedelta

from django.utils import timezone

from dss.api.models import RecordedWrite
from dss.celery import app

KEEP_KEYS = timedelta(days=7)


@app.task
def forget_old_idempotency_keys() -> None:
    RecordedWrite.objects.filter(created_at__lt=timezone.now() - KEEP_KEYS).delete()
