from django.db import migrations


class Migration(migrations.Migration):
    dependencies = [("incidents", "0001_initial")]

    operations = [
        migrations.RunSQL(
            """
            CREATE FUNCTION refuse_event_change() RETURNS trigger LANGUAGE plpgsql AS $$
            BEGIN
                RAISE EXCEPTION 'the event log is append-only' USING ERRCODE = 'integrity_constraint_violation';
            END $$;
            CREATE TRIGGER event_log_is_append_only BEFORE UPDATE OR DELETE ON incidents_event
                FOR EACH ROW EXECUTE FUNCTION refuse_event_change();
            """,
            "DROP FUNCTION refuse_event_change CASCADE",
        )
    ]
