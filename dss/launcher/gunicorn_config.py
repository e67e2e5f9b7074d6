"""Gunicorn's settings. It keeps no access log, because a leader's address is their password."""

worker_class = "gthread"
threads = 4
worker_connections = 4000
preload_app = True
timeout = 120
graceful_timeout = 5
keepalive = 10  # longer than the phones' polling period
control_socket_disable = True
