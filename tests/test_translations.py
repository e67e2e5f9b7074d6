import re

import pytest

from dss import translations

PLACEHOLDER = re.compile(r"%\(\w+\)[\d.]*[a-z]|%[sd]|\{\w+\}")


@pytest.fixture(scope="module", params=translations.packages())
def catalogue(request):
    return translations.current_catalogue(request.param)


def test_every_message_has_an_indonesian_translation(catalogue):
    assert translations.untranslated(catalogue) == [], (
        "Run ./run manage update_translations and fill these in"
    )


def test_a_translation_keeps_its_messages_placeholders(catalogue):
    def last(text):
        return text if isinstance(text, str) else text[-1]

    pairs = [
        (last(message.id), last(message.string))
        for message in catalogue
        if message.id and any(message.string)
    ]
    assert pairs
    assert [
        pair for pair in pairs if set(PLACEHOLDER.findall(pair[0])) != set(PLACEHOLDER.findall(pair[1]))
    ] == []
