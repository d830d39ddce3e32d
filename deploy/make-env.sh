#!/bin/sh
# Writes .env in the current folder, with fresh secrets for docker-compose.yml.
set -eu

if [ -e .env ]; then
    echo ".env exists and was left as it is. Delete it to get new secrets."
    exit 0
fi

secret() { od -An -N20 -tx1 /dev/urandom | tr -d ' \n'; }

umask 077
token=$(secret)
cat > .env <<END
CADENZA_MQTT_PASSWORD=$(secret)
CADENZA_TOKEN=$token
CADENZA_VIEW_TOKEN=$(secret)
# 0.0.0.0 lets gateways and tablets on your network in.
CADENZA_BIND=127.0.0.1
END
echo "Wrote .env. After 'docker compose up', open http://127.0.0.1:8642/?token=$token"
