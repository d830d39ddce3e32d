#!/bin/sh
# Usage: start-broker.sh PORT ADDRESS
# Starts Mosquitto with one login, from CADENZA_MQTT_USERNAME and CADENZA_MQTT_PASSWORD.
set -eu
: "${CADENZA_MQTT_USERNAME:?}" "${CADENZA_MQTT_PASSWORD:?}"

umask 077
folder=$(mktemp -d)
# Hashed in place, so that the password is never a program's argument.
printf '%s:%s\n' "$CADENZA_MQTT_USERNAME" "$CADENZA_MQTT_PASSWORD" > "$folder/passwords"
mosquitto_passwd -U "$folder/passwords"
{
    cat "$(dirname "$0")/mosquitto.conf"
    echo "user $(id -un)"
    echo "password_file $folder/passwords"
    echo "listener $1 $2"
} > "$folder/mosquitto.conf"
exec mosquitto -c "$folder/mosquitto.conf"
