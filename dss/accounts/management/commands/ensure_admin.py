from typing import Any

from django.core.management.base import BaseCommand, CommandParser

from dss.accounts.actors import SYSTEM
from dss.accounts.models import Role, User
from dss.accounts.services import reset_password


class Command(BaseCommand):
    help = "Create the user `admin` if there is no administrator, and print its name and password."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--reset", action="store_true", help="give `admin` a new password in any case")

    def handle(self, *, reset: bool, **_: Any) -> None:
        if reset or not User.objects.filter(role=Role.ADMINISTRATOR, is_active=True).exists():
            user = User.objects.filter(username="admin").first() or User(username="admin")
            user.role, user.is_active = Role.ADMINISTRATOR, True
            self.stdout.write(f"admin {reset_password(user, SYSTEM)}")
