# Written by `gread deploy compose`: a line of 8 nodes. Start it with `docker compose up`.
#
#   the token   docker compose exec -T controller cat /secrets/gread/token
#   live page   http://127.0.0.1:7480/#token=TOKEN
#   Grafana     http://127.0.0.1:3000/
#   Prometheus  http://127.0.0.1:9090/

x-confined: &confined
  restart: unless-stopped
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  # Nothing answers there, so a stopped service's name is never resolved to a stranger.
  dns: [127.0.0.1]
  depends_on:
    secrets: {condition: service_completed_successfully}

x-gread: &gread
  <<: *confined
  image: &image ${GREAD_IMAGE:-gread:0.2.0}
  pull_policy: never
  init: true
  environment:
    GREAD_TOKEN_FILE: /secrets/gread/token
  volumes:
    - token:/secrets/gread:ro

x-checked: &checked
  interval: 10s
  timeout: 10s
  start_period: 5m

x-agent: &agent
  <<: *gread
  healthcheck:
    <<: *checked
    test:
      - CMD
      - bash
      - -c
      # Asks for the path in $0. Starting Python for this would cost more than an idle agent does.
      - &get >-
        exec 3<>/dev/tcp/127.0.0.1/7480 && printf 'GET %s HTTP/1.0\r\n\r\n' "$$0" >&3
        && grep -c '^HTTP/1.. 200 ' <&3
      - /metrics

services:
  # Builds the image, makes each secret that does not exist yet, and exits.
  # It also hands out the settings of daemon/gread/deploy/assets, from the image: the services
  # run as other users, who may not be allowed to read the checkout.
  secrets:
    image: *image
    pull_policy: never
    build:
      context: ".."
      dockerfile: "deploy/Dockerfile"
      args:
        PYTHON_IMAGE: ${GREAD_PYTHON_IMAGE:-python:3.11-slim}
    network_mode: none
    entrypoint:
      - python
      - -c
      - |
        import pathlib, secrets
        for name in "gread/token", "mqtt/password", "grafana/password":
            file = pathlib.Path("/secrets", name)
            if not file.exists() or not file.read_text():
                file.write_text(secrets.token_hex(32) + "\n")
        import importlib.resources, os
        assets = importlib.resources.files("gread.deploy") / "assets"
        for name in ["prometheus", "grafana/dashboards", "grafana/provisioning/dashboards", "grafana/provisioning/datasources", "mosquitto"]:
            folder = pathlib.Path("/settings", name)
            if not os.access(folder, os.W_OK):
                raise SystemExit("the image is older than compose.yaml; add --build to `up`")
            for old in folder.iterdir():
                old.unlink()
            for file in (assets / name).iterdir():
                (folder / file.name).write_bytes(file.read_bytes())
    volumes:
      - token:/secrets/gread
      - mqtt-password:/secrets/mqtt
      - grafana-password:/secrets/grafana
      - settings-prometheus:/settings/prometheus
      - settings-grafana-dashboards:/settings/grafana/dashboards
      - settings-grafana-provisioning-dashboards:/settings/grafana/provisioning/dashboards
      - settings-grafana-provisioning-datasources:/settings/grafana/provisioning/datasources
      - settings-mosquitto:/settings/mosquitto

  controller:
    <<: *gread
    command:
      - controller
      - --nodes=8
      - "--policy=gread"
      - "--link-delay=0.2s"
      - "--payload-bytes=1500"
      - "--link-rate=0.128"
      - --listen=0.0.0.0:7400
      - --http=0.0.0.0:7480
      - --state=/state
      - --mqtt=mqtt://gread@mosquitto:1883
    environment:
      GREAD_TOKEN_FILE: /secrets/gread/token
      GREAD_MQTT_PASSWORD_FILE: /secrets/mqtt/password
      GREAD_COMMAND_PREFIX: docker compose exec controller  # For the live page's advice.
    volumes:
      - state:/state
      - token:/secrets/gread:ro
      - mqtt-password:/secrets/mqtt:ro
    networks: [control, default]
    ports:
      - 127.0.0.1:${GREAD_GRPC_PORT:-7400}:7400
      - 127.0.0.1:${GREAD_HTTP_PORT:-7480}:7480
    healthcheck:
      <<: *checked
      test: [CMD, bash, -c, *get, /healthz]

  # It resets the line before each round, so stop it before you inject anything of your own.
  injector:
    <<: *gread
    command: [inject, "--to=controller:7400", --workload=line, --rate=20.0, --requests=1200, --packets, --reset, --repeat]
    networks: [control]

  prometheus:
    <<: *confined
    image: ${GREAD_PROMETHEUS_IMAGE:-prom/prometheus:v3.13.2}
    volumes:
      - settings-prometheus:/etc/prometheus:ro,nocopy
      - history:/prometheus
    networks: [control, default]
    ports:
      - 127.0.0.1:${GREAD_PROMETHEUS_PORT:-9090}:9090
    healthcheck:
      <<: *checked
      test: [CMD, wget, -qO-, "http://127.0.0.1:9090/-/ready"]

  grafana:
    <<: *confined
    image: ${GREAD_GRAFANA_IMAGE:-grafana/grafana:13.2.0}
    # It keeps a database, and fetches plugins.
    read_only: false
    dns: []
    environment:
      GF_AUTH_ANONYMOUS_ENABLED: "true"
      GF_AUTH_ANONYMOUS_ORG_ROLE: Viewer
      GF_SECURITY_ADMIN_PASSWORD__FILE: /secrets/grafana/password
      GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH: /etc/grafana/dashboards/overview.json
      GF_ANALYTICS_REPORTING_ENABLED: "false"
      # It would update its Prometheus plugin at each start, and a failure empties every panel.
      GF_PLUGINS_PREINSTALL_AUTO_UPDATE: "false"
    volumes:
      - settings-grafana-provisioning-datasources:/etc/grafana/provisioning/datasources:ro,nocopy
      - settings-grafana-provisioning-dashboards:/etc/grafana/provisioning/dashboards:ro,nocopy
      - settings-grafana-dashboards:/etc/grafana/dashboards:ro,nocopy
      - grafana-password:/secrets/grafana:ro
    ports:
      - 127.0.0.1:${GREAD_GRAFANA_PORT:-3000}:3000
    healthcheck:
      <<: *checked
      test: [CMD, wget, -qO-, "http://127.0.0.1:3000/api/health"]

  mosquitto:
    <<: *confined
    image: ${GREAD_MOSQUITTO_IMAGE:-eclipse-mosquitto:2.0.22}
    user: "1883:1883"
    init: true
    entrypoint: [sh, /mosquitto/config/start.sh]
    environment:
      XDG_CONFIG_HOME: /tmp
    volumes:
      - settings-mosquitto:/mosquitto/config:ro,nocopy
      - mqtt-password:/secrets/mqtt:ro
    ports:
      - 127.0.0.1:${GREAD_MQTT_PORT:-1883}:1883
    healthcheck:
      <<: *checked
      test: [CMD, mosquitto_sub, -h, 127.0.0.1, -t, gread/status, -E]

  agent-0:
    <<: *agent
    command:
      - agent
      - --slots=0
      - "--policy=gread"
      - --controller=controller:7400
      - --http=0.0.0.0:7480
    networks:
      control: {}
      link-0-1: {ipv4_address: "${GREAD_LINK_PREFIX:-10.213}.0.2"}

  agent-1:
    <<: *agent
    command:
      - agent
      - --slots=1
      - "--policy=gread"
      - --controller=controller:7400
      - --http=0.0.0.0:7480
      - --listen=0.0.0.0:7401
      - --advertise=${GREAD_LINK_PREFIX:-10.213}.0.3
    networks:
      control: {}
      link-0-1: {ipv4_address: "${GREAD_LINK_PREFIX:-10.213}.0.3"}
      link-1-2: {ipv4_address: "${GREAD_LINK_PREFIX:-10.213}.0.10"}

  agent-2:
    <<: *agent
    command:
      - agent
      - --slots=2
      - "--policy=gread"
      - --controller=controller:7400
      - --http=0.0.0.0:7480
      - --listen=0.0.0.0:7401
      - --advertise=${GREAD_LINK_PREFIX:-10.213}.0.11
    networks:
      control: {}
      link-1-2: {ipv4_address: "${GREAD_LINK_PREFIX:-10.213}.0.11"}
      link-2-3: {ipv4_address: "${GREAD_LINK_PREFIX:-10.213}.0.18"}

  agent-3:
    <<: *agent
    command:
      - agent
      - --slots=3
      - "--policy=gread"
      - --controller=controller:7400
      - --http=0.0.0.0:7480
      - --listen=0.0.0.0:7401
      - --advertise=${GREAD_LINK_PREFIX:-10.213}.0.19
    networks:
      control: {}
      link-2-3: {ipv4_address: "${GREAD_LINK_PREFIX:-10.213}.0.19"}
      link-3-4: {ipv4_address: "${GREAD_LINK_PREFIX:-10.213}.0.26"}

  agent-4:
    <<: *agent
    command:
      - agent
      - --slots=4
      - "--policy=gread"
      - --controller=controller:7400
      - --http=0.0.0.0:7480
      - --listen=0.0.0.0:7401
      - --advertise=${GREAD_LINK_PREFIX:-10.213}.0.27
    networks:
      control: {}
      link-3-4: {ipv4_address: "${GREAD_LINK_PREFIX:-10.213}.0.27"}
      link-4-5: {ipv4_address: "${GREAD_LINK_PREFIX:-10.213}.0.34"}

  agent-5:
    <<: *agent
    command:
      - agent
      - --slots=5
      - "--policy=gread"
      - --controller=controller:7400
      - --http=0.0.0.0:7480
      - --listen=0.0.0.0:7401
      - --advertise=${GREAD_LINK_PREFIX:-10.213}.0.35
    networks:
      control: {}
      link-4-5: {ipv4_address: "${GREAD_LINK_PREFIX:-10.213}.0.35"}
      link-5-6: {ipv4_address: "${GREAD_LINK_PREFIX:-10.213}.0.42"}

  agent-6:
    <<: *agent
    command:
      - agent
      - --slots=6
      - "--policy=gread"
      - --controller=controller:7400
      - --http=0.0.0.0:7480
      - --listen=0.0.0.0:7401
      - --advertise=${GREAD_LINK_PREFIX:-10.213}.0.43
    networks:
      control: {}
      link-5-6: {ipv4_address: "${GREAD_LINK_PREFIX:-10.213}.0.43"}
      link-6-7: {ipv4_address: "${GREAD_LINK_PREFIX:-10.213}.0.50"}

  agent-7:
    <<: *agent
    command:
      - agent
      - --slots=7
      - "--policy=gread"
      - --controller=controller:7400
      - --http=0.0.0.0:7480
      - --listen=0.0.0.0:7401
      - --advertise=${GREAD_LINK_PREFIX:-10.213}.0.51
    networks:
      control: {}
      link-6-7: {ipv4_address: "${GREAD_LINK_PREFIX:-10.213}.0.51"}

networks:
  # Agents have no way out. Only services with a published port join `default`.
  control: {internal: true}
  # Docker's own address pools hold about 30 networks, so each link is given a small subnet.
  link-0-1: {internal: true, ipam: {config: [{subnet: "${GREAD_LINK_PREFIX:-10.213}.0.0/29"}]}}
  link-1-2: {internal: true, ipam: {config: [{subnet: "${GREAD_LINK_PREFIX:-10.213}.0.8/29"}]}}
  link-2-3: {internal: true, ipam: {config: [{subnet: "${GREAD_LINK_PREFIX:-10.213}.0.16/29"}]}}
  link-3-4: {internal: true, ipam: {config: [{subnet: "${GREAD_LINK_PREFIX:-10.213}.0.24/29"}]}}
  link-4-5: {internal: true, ipam: {config: [{subnet: "${GREAD_LINK_PREFIX:-10.213}.0.32/29"}]}}
  link-5-6: {internal: true, ipam: {config: [{subnet: "${GREAD_LINK_PREFIX:-10.213}.0.40/29"}]}}
  link-6-7: {internal: true, ipam: {config: [{subnet: "${GREAD_LINK_PREFIX:-10.213}.0.48/29"}]}}

volumes:
  state:
  history:
  token:
  mqtt-password:
  grafana-password:
  settings-prometheus:
  settings-grafana-dashboards:
  settings-grafana-provisioning-dashboards:
  settings-grafana-provisioning-datasources:
  settings-mosquitto:
