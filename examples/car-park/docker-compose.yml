# The five bays of ../car-park.toml: an agent each under mutual TLS, a broker, and simulated chargers.
#
#   docker compose up --detach
#
# The status page is at http://localhost:7421/. See docs/chargers.md.

x-hardened: &hardened
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

x-dpda: &dpda
  <<: *hardened
  image: ${DPDA_IMAGE:-dpda-car-park}
  pull_policy: never

x-mosquitto: &mosquitto
  <<: *hardened
  image: ${DPDA_MOSQUITTO:-eclipse-mosquitto:2.0}
  user: mosquitto
  restart: unless-stopped

x-problem: &problem ../car-park.toml:/car-park.toml:ro

x-daemon: &daemon
  <<: *dpda
  environment:
    DPDA_PROBLEM: /car-park.toml
    DPDA_TLS: /keys
    DPDA_STATE: /state
    DPDA_LISTEN: 0.0.0.0:7420
    DPDA_ORCHESTRATOR: orchestrator:7420
    DPDA_PUBLISH: "true"
    DPDA_MQTT: mqtt://broker
  restart: unless-stopped
  depends_on:
    certs: {condition: service_completed_successfully}
  healthcheck:
    test: [CMD, /dpda, health, "127.0.0.1:7420"]
    interval: 10s

services:
  # Builds the image, makes the keys that are missing, and gives them to the daemons' user.
  certs:
    <<: *dpda
    build:
      context: ../..
      dockerfile: deploy/Dockerfile
      args:
        BUILDER: ${DPDA_BUILDER:-rust:1.95-bookworm}
    command: [certs, /car-park.toml, --out=/keys, --owner=65532]
    user: "0"
    cap_add: [CHOWN, DAC_OVERRIDE]
    network_mode: none
    volumes:
      - *problem
      - authority-keys:/keys/authority
      - operator-keys:/keys/operator
      - orchestrator-keys:/keys/orchestrator
      - bay1-keys:/keys/agents/bay1
      - bay2-keys:/keys/agents/bay2
      - bay3-keys:/keys/agents/bay3
      - bay4-keys:/keys/agents/bay4
      - bay5-keys:/keys/agents/bay5

  orchestrator:
    <<: *daemon
    command: [orchestrator, "--http=0.0.0.0:7421"]
    ports: ["127.0.0.1:${DPDA_PAGE_PORT-7421}:7421"]
    volumes: [*problem, "orchestrator-keys:/keys:ro", "orchestrator-state:/state"]

  bay1:
    <<: *daemon
    command: [agent, --name=bay1, "--advertise=bay1:7420"]
    volumes: [*problem, "bay1-keys:/keys:ro", "bay1-state:/state"]

  bay2:
    <<: *daemon
    command: [agent, --name=bay2, "--advertise=bay2:7420"]
    volumes: [*problem, "bay2-keys:/keys:ro", "bay2-state:/state"]

  bay3:
    <<: *daemon
    command: [agent, --name=bay3, "--advertise=bay3:7420"]
    volumes: [*problem, "bay3-keys:/keys:ro", "bay3-state:/state"]

  bay4:
    <<: *daemon
    command: [agent, --name=bay4, "--advertise=bay4:7420"]
    volumes: [*problem, "bay4-keys:/keys:ro", "bay4-state:/state"]

  bay5:
    <<: *daemon
    command: [agent, --name=bay5, "--advertise=bay5:7420"]
    volumes: [*problem, "bay5-keys:/keys:ro", "bay5-state:/state"]

  # It asks for no password, so its port is not published.
  broker:
    <<: *mosquitto
    command: [mosquitto, -c, /mosquitto-no-auth.conf]

  chargers:
    <<: *mosquitto
    command: [sh, /chargers.sh]
    stop_signal: SIGKILL
    depends_on: [broker]
    volumes: ["./chargers.sh:/chargers.sh:ro"]

  operator:
    <<: *dpda
    profiles: [operator]
    environment: {DPDA_TLS: /keys}
    volumes: ["operator-keys:/keys:ro"]

volumes:
  authority-keys:
  operator-keys:
  orchestrator-keys:
  orchestrator-state:
  bay1-keys:
  bay1-state:
  bay2-keys:
  bay2-state:
  bay3-keys:
  bay3-state:
  bay4-keys:
  bay4-state:
  bay5-keys:
  bay5-state:
