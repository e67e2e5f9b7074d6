from typing import Any

from django.core.management.base import BaseCommand, CommandParser

from dss import translations


class Command(BaseCommand):
    help = "Bring the Indonesian catalogues in step with the source, and count what is left to translate."
    requires_system_checks = []

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("packages", nargs="*", help="top-level packages; all of them if none is named")

    def handle(self, *, packages: list[str], **_: Any) -> None:
        for package in packages or translations.packages():
            catalogue = translations.current_catalogue(package, borrow=True)
            translations.write_catalogue(package, catalogue)
            self.stdout.write(f"{package}: {len(translations.untranslated(catalogue))} to translate")
