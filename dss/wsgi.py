import os
from wsgiref.types import WSGIApplication

from django.core.wsgi import get_wsgi_application


def _application() -> WSGIApplication:
    django = get_wsgi_application()
    from dss.field.fast_lane import with_fast_lane  # needs the apps loaded

    return with_fast_lane(django)


os.environ.setdefault("DJANGO_SETTINGS_MODULE", "dss.settings")
application = _application()
