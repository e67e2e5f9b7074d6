import os
from collections.abc import Awaitable, Callable

from django.core.wsgi import get_wsgi_application


def _application() -> Callable[..., Awaitable[None]]:
    django = get_wsgi_application()
    from dss.serving.lanes import Lanes  # these need the apps loaded
    from dss.serving.polls import Polls

    return Polls(Lanes(django))


os.environ.setdefault("DJANGO_SETTINGS_MODULE", "dss.settings")
application = _application()
