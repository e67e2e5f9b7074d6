"""Keeping the Indonesian catalogues in step with the source. Needs a checkout and GNU gettext.

Each app has its own catalogue, for its package and its folder of templates. `dss` has the rest.
"""

import subprocess
import tempfile
from pathlib import Path

from babel.messages.catalog import Catalog
from babel.messages.pofile import read_po, write_po
from django.utils.translation.template import templatize

from dss.paths import ASSETS_DIR
from dss.registry import highground_apps

KEYWORDS = ("gettext_noop", "gettext_lazy", "ngettext_lazy:1,2", "pgettext:1c,2", "pgettext_lazy:1c,2")


def packages() -> list[str]:
    return sorted({config.name.partition(".")[0] for config in highground_apps()})


def catalogue_path(package: str) -> Path:
    return ASSETS_DIR / package / "locale/id/LC_MESSAGES/django.po"


def _templates(package: str) -> list[Path]:
    root, owners = ASSETS_DIR / "templates", packages()
    files = sorted(path for path in root.rglob("*") if path.is_file())
    folder_of = {path: path.relative_to(root).parts[0] for path in files}
    return [path for path in files if (folder_of[path] if folder_of[path] in owners else "dss") == package]


def _source_messages(package: str) -> Catalog:
    sources = sorted(path for path in (ASSETS_DIR / package).rglob("*.py") if "migrations" not in path.parts)
    with tempfile.TemporaryDirectory() as scratch:
        for index, template in enumerate(_templates(package)):
            sources.append(Path(scratch, f"{index}.py"))
            sources[-1].write_text(templatize(template.read_text(encoding="utf-8")), encoding="utf-8")
        found = Path(scratch, "found.po")
        options = ["--language=Python", "--from-code=UTF-8", "--force-po", f"--output={found}"]
        keywords = [f"--keyword={keyword}" for keyword in KEYWORDS]
        subprocess.run(["xgettext", *options, *keywords, *sources], check=True, capture_output=True)
        text = found.read_text(encoding="utf-8").replace("charset=CHARSET", "charset=UTF-8")
        return read_po(
            text.replace("nplurals=INTEGER; plural=EXPRESSION", "nplurals=2; plural=n != 1").splitlines()
        )


def _stored(package: str) -> Catalog:
    path = catalogue_path(package)
    return read_po(path.read_text(encoding="utf-8").splitlines()) if path.exists() else Catalog()


def current_catalogue(package: str, borrow: bool = False) -> Catalog:
    """Today's messages with their stored translations, or with `borrow` another app's where it has none."""
    known = [_stored(name) for name in [package, *(packages() if borrow else [])]]
    catalogue = Catalog(locale="id")
    for message in _source_messages(package):
        if message.id:
            matches = (stored.get(message.id, message.context) for stored in known)
            text = next((match.string for match in matches if match and any(match.string or "")), "")
            catalogue.add(
                message.id, text or (("",) if message.pluralizable else ""), context=message.context
            )
    return catalogue


def write_catalogue(package: str, catalogue: Catalog) -> None:
    path = catalogue_path(package)
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("wb") as file:
        file.write(b'# Indonesian, model-translated.\nmsgid ""\nmsgstr ""\n"Language: id\\n"\n')
        file.write(
            b'"Content-Type: text/plain; charset=UTF-8\\n"\n"Plural-Forms: nplurals=1; plural=0;\\n"\n\n'
        )
        write_po(file, catalogue, width=0, no_location=True, omit_header=True, sort_output=True)


def untranslated(catalogue: Catalog) -> list[str]:
    missing = (message for message in catalogue if message.id and not any(message.string or ""))
    return [message.id if isinstance(message.id, str) else message.id[0] for message in missing]
