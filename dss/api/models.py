from django.db import models


class RecordedWrite(models.Model):
    """The answer to a write that came with an Idempotency-Key, kept to answer its repeats."""

    key_digest = models.CharField(max_length=64, unique=True, help_text="Of the caller and the key.")
    request_digest = models.CharField(max_length=64)
    status = models.PositiveSmallIntegerField(null=True)
    body = models.TextField(blank=True)
    created_at = models.DateTimeField(auto_now_add=True, db_index=True)

    def __str__(self) -> str:
        return self.key_digest
