# A broker, the service, and a gateway with a simulated walker. See docs/deployment.md.
# There is no default password: run deploy/make-env.sh first.

x-login: &login
  CADENZA_MQTT_USERNAME: cadenza
  CADENZA_MQTT_PASSWORD: "${CADENZA_MQTT_PASSWORD:?run deploy/make-env.sh first}"

services:
  broker:
    image: eclipse-mosquitto:2.0
    user: mosquitto
    command: ["sh", "/deploy/start-broker.sh", "1883", "0.0.0.0"]
    environment: *login
    volumes: ["./deploy:/deploy:ro"]
    ports: ["${CADENZA_BIND:-127.0.0.1}:1883:1883"]
    restart: unless-stopped

  service:
    build: .
    command:
      - serve
      - --host=0.0.0.0
      - --port=8642
      - --data-dir=/data
      - --no-browser
      - --source=gym=mqtt://broker:1883
      - --broker=mqtt://broker:1883
    environment:
      <<: *login
      CADENZA_TOKEN: "${CADENZA_TOKEN:?run deploy/make-env.sh first}"
      CADENZA_VIEW_TOKEN: "${CADENZA_VIEW_TOKEN:?run deploy/make-env.sh first}"
    volumes: ["recordings:/data"]
    ports: ["${CADENZA_BIND:-127.0.0.1}:8642:8642"]
    healthcheck:
      test:
        - CMD
        - python
        - -c
        - import urllib.request as web; web.urlopen("http://127.0.0.1:8642/healthz")
      interval: 10s
      start_period: 3m
    depends_on: [broker]
    stop_grace_period: 30s
    restart: unless-stopped

  gateway:
    build: .
    command:
      - gateway
      - --broker=mqtt://broker:1883
      - --station=Simulated walker
      - --source=walker=sim:walk
    environment: *login
    depends_on: [broker]
    restart: unless-stopped

volumes:
  recordings:
