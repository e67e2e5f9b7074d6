# Highground on a server, behind HTTPS. See docs/operations.md.
name: highground

x-highground: &highground
  build: .
  restart: unless-stopped
  init: true
  environment:
    DATABASE_URL: postgis://highground:${POSTGRES_PASSWORD:?set it in .env}@postgis/highground
    REDIS_URL: redis://redis:6379/0
    DSS_PUBLIC_URL: ${DSS_PUBLIC_URL:?set it in .env}
  volumes:
    - data:/data
  depends_on:
    prepare:
      condition: service_completed_successfully

services:
  prepare:
    <<: *highground
    command: [service, prepare]
    restart: "no"
    depends_on:
      postgis:
        condition: service_healthy
      redis:
        condition: service_healthy

  web:
    <<: *highground
    command: [service, web, --host, 0.0.0.0]
    healthcheck:
      test: [CMD, python, -c, "from urllib.request import urlopen; urlopen('http://localhost:8000/healthz')"]
      interval: 15s
      start_period: 30s

  urgent:
    <<: *highground
    command: [service, urgent]

  planning:
    <<: *highground
    command: [service, planning]

  scheduler:
    <<: *highground
    command: [service, scheduler]

  postgis:
    image: postgis/postgis:15-3.4
    command: [postgres, -c, max_connections=200, -c, jit=off, -c, log_min_error_statement=panic, -c, log_error_verbosity=terse]
    restart: unless-stopped
    shm_size: 256mb
    environment:
      POSTGRES_USER: highground
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set it in .env}
    volumes:
      - database:/var/lib/postgresql/data
    healthcheck:
      # Over TCP: during its first start the image runs a temporary server on the socket alone.
      test: [CMD, pg_isready, --host, localhost, --username, highground]
      interval: 3s
      retries: 40

  redis:
    image: redis:7.2-alpine
    command: [redis-server, --save, "", --appendonly, "no"]
    restart: unless-stopped
    healthcheck:
      test: [CMD, redis-cli, ping]
      interval: 3s

  proxy:
    image: caddy:2.8-alpine
    restart: unless-stopped
    environment:
      DSS_PUBLIC_URL: ${DSS_PUBLIC_URL:?set it in .env}
      DSS_UPSTREAM: web:8000
    ports:
      - "80:80"
      - "443:443"
    volumes:
      - ./deploy/Caddyfile:/etc/caddy/Caddyfile:ro
      - certificates:/data
    depends_on:
      - web

volumes:
  certificates:
  data:
  database:
