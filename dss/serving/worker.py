"""The kind of process in which gunicorn runs dss.asgi."""

from uvicorn_worker import UvicornWorker


class Worker(UvicornWorker):
    CONFIG_KWARGS = {
        **UvicornWorker.CONFIG_KWARGS,
        "lifespan": "off",
        "ws": "none",
        "access_log": False,
        "server_header": False,
        "proxy_headers": False,  # the settings decide whether there is a proxy to believe
    }
