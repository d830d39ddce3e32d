"""`cadenza gateway`."""

from pathlib import Path
from typing import Annotated

from typer import Option

from cadenza.cli.options import require_range
from cadenza.cli.terminal import say
from cadenza_drivers.errors import InputError


def gateway(
    source: Annotated[
        list[str] | None,
        Option(metavar="NAME=SPEC", help="A source, as `cadenza scan` prints it. May be repeated."),
    ] = None,
    broker: Annotated[
        str | None, Option(metavar="URL", help="Such as mqtt://HOST:1883. Default: lab.toml's.")
    ] = None,
    station: Annotated[
        str | None,
        Option(
            metavar="NAME",
            help="Whose sources these are (default: this computer's name), or the one station of"
            " lab.toml to forward.",
        ),
    ] = None,
    config: Annotated[
        Path | None, Option(metavar="lab.toml", help="Stations and their sources.")
    ] = None,
    buffer_minutes: Annotated[
        float, Option(metavar="MIN", help="The longest outage that loses nothing.")
    ] = 10.0,
    batch_ms: Annotated[float, Option(metavar="MS", help="How often samples are sent.")] = 20.0,
) -> None:
    """Forward this computer's sensors to a broker, for a `cadenza serve` elsewhere."""
    require_range("--buffer-minutes", buffer_minutes, 0.1, 240, "minutes")
    require_range("--batch-ms", batch_ms, 5, 500, "milliseconds")
    import socket

    from cadenza.settings.lab import Lab, check_name, load_lab, named_sources
    from cadenza_drivers.gateway import Gateway, run_until_stopped
    from cadenza_drivers.mqtt.broker import Broker
    from cadenza_drivers.specs import open_source, parse_spec

    lab = load_lab(config) if config else Lab()
    stations = {
        name: each.sources for name, each in lab.stations.items() if station in (None, name)
    }
    if source:
        own = check_name(station or socket.gethostname().partition(".")[0])
        stations[own] = stations.get(own, {}) | named_sources(source)
    if not any(stations.values()):
        raise InputError(
            "There is nothing to forward. Give --source NAME=SPEC, or --config with a station"
            f"{f' named {station}' if station else ''} that has sources."
        )
    if not (address := broker or lab.broker):
        raise InputError("There is nowhere to forward to. Give --broker mqtt://HOST:1883.")
    broker_spec = parse_spec(address)
    destination = Broker.from_spec(broker_spec)
    if broker_spec.target:
        raise InputError("--broker takes no topic: the gateway names its own after --station.")

    gateways = []
    for name, sources in stations.items():
        specs = {each: parse_spec(text) for each, text in sources.items()}
        if any(spec.address for spec in specs.values()):
            raise InputError(
                f"A source of {name} is itself a broker. Give that one to `cadenza serve`."
            )
        if specs:
            drivers = {each: open_source(each, spec) for each, spec in specs.items()}
            buffer_s, batch_s = 60 * buffer_minutes, batch_ms / 1000
            gateways.append(
                Gateway(name, drivers, destination, buffer_s=buffer_s, batch_s=batch_s, tell=say)
            )
    run_until_stopped(gateways)
