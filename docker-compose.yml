# export FIELDPLAN_TOKEN=$(openssl rand -hex 24) POSTGRES_PASSWORD=$(openssl rand -hex 24)
# docker compose up --build --detach --scale worker=4
name: fieldplan

x-environment: &environment
  FIELDPLAN_DATABASE_URL: postgresql://fieldplan@postgres/fieldplan
  FIELDPLAN_BROKER_URL: redis://redis:6379/0
  PGPASSWORD: ${POSTGRES_PASSWORD:?set POSTGRES_PASSWORD to a secret of your own}

x-fieldplan: &fieldplan
  build: .
  environment: *environment
  init: true
  restart: unless-stopped
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  depends_on:
    postgres: {condition: service_healthy}
    redis: {condition: service_healthy}

services:
  postgres:
    image: postgres:17
    command: [postgres, -c, max_connections=300]  # one for each worker slot
    restart: unless-stopped
    environment:
      POSTGRES_USER: fieldplan
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set POSTGRES_PASSWORD to a secret of your own}
    volumes: ["database:/var/lib/postgresql/data"]
    healthcheck:
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, fieldplan]
      interval: 2s
      retries: 30

  redis:
    image: redis:7
    restart: unless-stopped
    # It carries only keys. Whatever it loses is sent again.
    command: [redis-server, --save, "", --appendonly, "no"]
    healthcheck:
      test: [CMD, redis-cli, ping]
      interval: 2s
      retries: 30

  api:
    <<: *fieldplan
    command: [fieldplan, serve]
    environment:
      <<: *environment
      FIELDPLAN_HOST: 0.0.0.0
      FIELDPLAN_TOKEN: ${FIELDPLAN_TOKEN:?set FIELDPLAN_TOKEN to a secret of your own}
    ports: ["${FIELDPLAN_PUBLISH:-127.0.0.1:8000}:8000"]
    healthcheck:
      test: [CMD, python, -c, "import urllib.request as r; r.urlopen('http://127.0.0.1:8000/healthz')"]
      interval: 10s
      start_period: 30s

  coordinator:
    <<: *fieldplan
    command: [fieldplan, coordinator]

  worker:
    <<: *fieldplan
    command: [fieldplan, worker, --concurrency, "1"]

volumes:
  database:
