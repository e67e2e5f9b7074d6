"""Readies the database for a start: tables, the demo city the first time, and an administrator.

Prints `USER PASSWORD` for as long as the generated password is still in use, and nothing else.
"""

import contextlib
import io
import sys
from pathlib import Path

from django.conf import settings
from django.contrib.auth import get_user_model
from django.core.management import call_command

from dss.launcher.console import reporting_errors, say
from dss.launcher.django_side import migrate_if_needed, require_database, set_up_django


def load_demo_once(home: Path, *, wanted: bool) -> None:
    """A demo city that someone has deleted stays deleted."""
    from dss.regions.models import Region

    marker = home / "started"
    if wanted and not marker.exists() and not Region.objects.filter(fictional=True).exists():
        say("Building the demo city ...")
        call_command("load_demo")
    marker.touch()


def first_sign_in(home: Path) -> str:
    kept = home / "admin_password"
    answer = io.StringIO()
    call_command("ensure_admin", stdout=answer)
    if answer.getvalue().strip():
        kept.touch(mode=0o600)
        kept.write_text(answer.getvalue())
    if not kept.exists():
        return ""
    name, _, password = kept.read_text().strip().partition(" ")
    user = get_user_model().objects.filter(username=name, is_active=True).first()
    if user is None or not user.check_password(password):
        kept.unlink()
        return ""
    return f"{name} {password}"


def main() -> int:
    with contextlib.redirect_stdout(sys.stderr):
        set_up_django()
        require_database()
        migrate_if_needed()
        load_demo_once(settings.DSS_HOME, wanted="--no-demo" not in sys.argv)
        sign_in = first_sign_in(settings.DSS_HOME)
    print(sign_in)
    return 0


if __name__ == "__main__":
    sys.exit(reporting_errors(main))
