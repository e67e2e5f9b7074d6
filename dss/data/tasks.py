from typing import Any

from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from dss.data import previews
from dss.data.models import Upload
from dss.data.storage import on_disk
from dss.errors import ConflictError
from dss.jobs.running import JobRun
from dss.jobs.services import job_kind
from dss.regions.models import Region


def _still_wanted(run: JobRun) -> Any:
    """The upload, unless it has been loaded, discarded or given to a later job."""
    return Upload.objects.filter(pk=run.params["upload"], job=run.job, loaded_at=None)


@job_kind(gettext_noop("Reading the file"), "planning")
def preview_upload(run: JobRun) -> None:
    if upload := _still_wanted(run).first():
        run.progress(0.3, upload.file_name)
        with on_disk(upload) as path:
            preview, features = previews.work_out(upload, run.actor, path)
        _still_wanted(run).update(preview=preview, features=features)


@job_kind(gettext_noop("Loading the file"), "planning")
def load_upload(run: JobRun) -> dict[str, Any]:
    with transaction.atomic():
        upload = _still_wanted(run).select_for_update().first()
        if upload is None:
            raise ConflictError(_("That file has already been loaded or discarded."))
        run.progress(0.3, upload.file_name)
        region = upload.region or Region(**upload.options["region"])
        with on_disk(upload) as path:
            report, _rows = previews.load(upload, region, run.actor, path, trial=False)
        run.progress(0.95)  # the last chance to be cancelled
        upload.region, upload.loaded_at, upload.features = region, timezone.now(), []
        upload.preview = {**(upload.preview or {}), "tables": previews.summary(report)}
        upload.save()
        upload.chunks.all().delete()
    return {"region": region.slug, "tables": upload.preview["tables"]}
