# `docker compose up` needs no set-up: any token that the environment does not give is generated and kept in a
# volume. Set GRIDGAS_CASE to use a case folder other than the example. See docs/deployment.md.

x-service: &service
  restart: unless-stopped
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

services:
  coordinator:
    <<: *service
    build: {context: ., target: coordinator}
    command: serve coordinator --grid http://grid:8001 --gas http://gas:8002 --host 0.0.0.0
    environment: [GRIDGAS_API_TOKEN, GRIDGAS_GRID_TOKEN, GRIDGAS_GAS_TOKEN]
    ports: ["127.0.0.1:8000:8000"]
    networks: [grid-link, gas-link]
    volumes:
      - coordinator-data:/data
      - grid-link:/data/grid-link
      - gas-link:/data/gas-link
    depends_on: [grid, gas]

  grid:
    <<: *service
    build: {context: ., target: operator}
    command: serve grid /case/grid.yaml --host 0.0.0.0
    environment: [GRIDGAS_GRID_OWNER_TOKEN, GRIDGAS_GRID_TOKEN, GRIDGAS_GRID_NOTICE_MINUTES]
    ports: ["127.0.0.1:8001:8001"]
    networks: [grid-link]
    secrets: [{source: grid-case, target: /case/grid.yaml}]
    volumes:
      - grid-data:/data
      - grid-link:/data/grid-link

  gas:
    <<: *service
    build: {context: ., target: operator}
    command: serve gas /case/gas.yaml --host 0.0.0.0
    environment: [GRIDGAS_GAS_OWNER_TOKEN, GRIDGAS_GAS_TOKEN, GRIDGAS_GAS_NOTICE_MINUTES]
    ports: ["127.0.0.1:8002:8002"]
    networks: [gas-link]
    secrets: [{source: gas-case, target: /case/gas.yaml}]
    volumes:
      - gas-data:/data
      - gas-link:/data/gas-link

# The case files are mounted as secrets. Under `volumes`, Compose would take a relative path without `./` for
# the name of a volume.
secrets:
  grid-case:
    file: ${GRIDGAS_CASE:-gridgas/example}/grid.yaml
  gas-case:
    file: ${GRIDGAS_CASE:-gridgas/example}/gas.yaml

networks:
  grid-link:
  gas-link:

volumes:
  coordinator-data:
  grid-data:
  gas-data:
  grid-link:
  gas-link:
