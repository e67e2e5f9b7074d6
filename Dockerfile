FROM python:3.11-slim-bookworm AS build
COPY . /source
RUN pip wheel --no-deps --wheel-dir /wheels /source

FROM python:3.11-slim-bookworm
# The client makes backups, so its version is the database's in docker-compose.yml. GDAL needs libexpat1.
RUN apt-get update \
    && apt-get install -y --no-install-recommends libexpat1 postgresql-client-15 \
    && rm -rf /var/lib/apt/lists/*
COPY requirements.txt /tmp/
RUN pip install --no-cache-dir --no-deps -r /tmp/requirements.txt
COPY --from=build /wheels /tmp/wheels
RUN pip install --no-cache-dir --no-deps /tmp/wheels/*.whl \
    && useradd --create-home highground \
    && install -d -m 700 -o highground /data
USER highground
WORKDIR /home/highground
ENV DSS_HOME=/data NUMBA_CACHE_DIR=/home/highground/numba
RUN DSS_SECRET_KEY=unused python -m dss.launcher.compiling
EXPOSE 8000
ENTRYPOINT ["highground"]
CMD ["service", "web", "--host", "0.0.0.0"]
