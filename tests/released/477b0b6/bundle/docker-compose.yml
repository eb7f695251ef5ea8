x-container: &container
  image: "dpda"
  user: "65532:65532"
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

x-daemon: &daemon
  <<: *container
  restart: unless-stopped
  healthcheck:
    test: [CMD, /dpda, health, "127.0.0.1:7420"]
    interval: 10s

services:
  orchestrator:
    <<: *daemon
    command: [orchestrator, "--http=0.0.0.0:7421"]
    ports: ["127.0.0.1:${DPDA_PAGE_PORT-7421}:7421"]
    volumes: ["./orchestrator:/part:ro", "orchestrator-state:/state"]
    environment:
      DPDA_PROBLEM: "/part/problem.toml"
      DPDA_TLS: "/part"
      DPDA_STATE: "/state"
      DPDA_LISTEN: "0.0.0.0:7420"

  agent-grid:
    <<: *daemon
    command: [agent]
    volumes: ["./agents/grid:/part:ro", "agent-grid-state:/state"]
    environment:
      DPDA_PROBLEM: "/part/problem.toml"
      DPDA_TLS: "/part"
      DPDA_STATE: "/state"
      DPDA_LISTEN: "0.0.0.0:7420"
      DPDA_NAME: "grid"
      DPDA_ADVERTISE: "agent-grid:7420"
      DPDA_ORCHESTRATOR: "orchestrator:7420"
      DPDA_PUBLISH: "true"

  agent-s-o-paulo--f00fd81dae:
    <<: *daemon
    command: [agent]
    volumes: ["./agents/s-o-paulo--f00fd81dae:/part:ro", "agent-s-o-paulo--f00fd81dae-state:/state"]
    environment:
      DPDA_PROBLEM: "/part/problem.toml"
      DPDA_TLS: "/part"
      DPDA_STATE: "/state"
      DPDA_LISTEN: "0.0.0.0:7420"
      DPDA_NAME: "São Paulo"
      DPDA_ADVERTISE: "agent-s-o-paulo--f00fd81dae:7420"
      DPDA_ORCHESTRATOR: "orchestrator:7420"
      DPDA_PUBLISH: "true"

  agent-pump:
    <<: *daemon
    command: [agent]
    volumes: ["./agents/pump:/part:ro", "agent-pump-state:/state"]
    environment:
      DPDA_PROBLEM: "/part/problem.toml"
      DPDA_TLS: "/part"
      DPDA_STATE: "/state"
      DPDA_LISTEN: "0.0.0.0:7420"
      DPDA_NAME: "pump"
      DPDA_ADVERTISE: "agent-pump:7420"
      DPDA_ORCHESTRATOR: "orchestrator:7420"
      DPDA_PUBLISH: "true"

  agent-relay:
    <<: *daemon
    command: [agent]
    volumes: ["./agents/relay:/part:ro", "agent-relay-state:/state"]
    environment:
      DPDA_PROBLEM: "/part/problem.toml"
      DPDA_TLS: "/part"
      DPDA_STATE: "/state"
      DPDA_LISTEN: "0.0.0.0:7420"
      DPDA_NAME: "relay"
      DPDA_ADVERTISE: "agent-relay:7420"
      DPDA_ORCHESTRATOR: "orchestrator:7420"
      DPDA_PUBLISH: "true"

  # docker compose run --rm operator status --orchestrator orchestrator:7420
  operator:
    <<: *container
    profiles: [operator]
    environment:
      DPDA_TLS: /part
    volumes: ["./operator:/part:ro"]

volumes:
  orchestrator-state:
  agent-grid-state:
  agent-s-o-paulo--f00fd81dae-state:
  agent-pump-state:
  agent-relay-state:
