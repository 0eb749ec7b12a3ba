# This file builds two images: `coordinator`, and `operator`, which serves either operator. Neither contains a
# case.

FROM python:3.11-slim AS base
ENV PIP_NO_CACHE_DIR=1 PIP_DISABLE_PIP_VERSION_CHECK=1 PIP_ROOT_USER_ACTION=ignore \
    PYTHONPATH=/app PATH=/app/bin:$PATH GRIDGAS_DATA=/data
# Docker gives a new volume the owner of the folder on which it is mounted, so these folders must exist and
# belong to the service's user.
RUN useradd --uid 10001 --no-create-home gridgas \
    && install -d -o gridgas -m 700 /data /data/grid-link /data/gas-link
COPY constraints.txt /
RUN pip install -c /constraints.txt fastapi httpx numpy plotly prometheus-client tzdata uvicorn

FROM base AS build
COPY . /source
RUN pip install --no-deps --target /operator /source \
    && cp -a /operator /coordinator \
    && rm -rf /coordinator/grid_operator /coordinator/gas_operator \
    && cd /coordinator/shared && rm -rf lp robust model negotiation

FROM base AS coordinator
COPY --from=build /coordinator /app
USER 10001
WORKDIR /data
HEALTHCHECK --interval=5s --timeout=5s --start-period=30s CMD ["python", "-m", "shared.service.probe"]
ENTRYPOINT ["gridgas"]

FROM base AS operator
COPY pyproject.toml /
RUN python -c "import tomllib; print(*tomllib.load(open('/pyproject.toml', 'rb'))['project']['dependencies'], sep='\n')" \
    | pip install -c /constraints.txt -r /dev/stdin
COPY --from=build /operator /app
USER 10001
WORKDIR /data
HEALTHCHECK --interval=5s --timeout=5s --start-period=30s CMD ["python", "-m", "shared.service.probe"]
ENTRYPOINT ["gridgas"]
