# The server and its dashboard: docker compose -f deploy/compose.yaml up --build
x-service: &service
  build:
    context: ..
    dockerfile: deploy/Dockerfile
  restart: unless-stopped
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

services:
  server:
    <<: *service
    environment:
      # The name by which the dashboard calls it.
      STICKY_NAMES: DNS:server
    ports: ["127.0.0.1:50051:50051"]
    volumes: ["data:/data", "credentials:/credentials"]
    # Time for large jobs to take a checkpoint.
    stop_grace_period: 90s

  dashboard:
    <<: *service
    command: [sticky-client, dashboard, --listen, "0.0.0.0:8050", --allow-remote]
    environment:
      STICKY_SERVER: server:50051
    ports: ["127.0.0.1:8050:8050"]
    volumes: ["credentials:/credentials:ro"]
    # The image's check would report on the server, not on this container.
    healthcheck:
      disable: true
    depends_on:
      server:
        condition: service_healthy

volumes:
  data:
    name: sticky-data
  credentials:
    name: sticky-credentials
