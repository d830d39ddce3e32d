"""The commands that run the live service."""

from pathlib import Path
from typing import Annotated

from typer import Option

from cadenza import limits
from cadenza.cli.files import Files
from cadenza.cli.options import (
    ActivityOptions,
    FileOptions,
    ServingOptions,
    require_range,
    with_option_groups,
)
from cadenza_drivers.errors import InputError


@with_option_groups
def demo(serving: ServingOptions) -> None:
    """A simulated walker and rider, live, with no hardware."""
    from cadenza.cli.launch import launch
    from cadenza.live.setup import SIMULATED_ERGOMETER
    from cadenza.settings.lab import Lab

    stations = {
        "Simulated walker": {"sources": {"walker": "sim:walk"}},
        "Simulated rider": {"sources": {"pedal": "sim:ride"}, "ergometer": SIMULATED_ERGOMETER},
    }
    launch(serving, Lab.model_validate({"stations": stations}))


@with_option_groups
def serve(
    activity_options: ActivityOptions,
    serving: ServingOptions,
    config: Annotated[
        Path | None, Option(metavar="lab.toml", help="Stations, their sources and settings.")
    ] = None,
    source: Annotated[
        list[str] | None,
        Option(metavar="NAME=SPEC", help="A source, as `cadenza scan` prints it. May be repeated."),
    ] = None,
    broker: Annotated[
        str | None,
        Option(
            metavar="URL", help="Where results go out. Default: the first MQTT source's broker."
        ),
    ] = None,
    record: Annotated[bool, Option(help="Record each station as soon as samples come.")] = True,
) -> None:
    """The live service. With no source, set one up in the browser."""
    from cadenza.settings.lab import Lab, load_lab, named_sources
    from cadenza_drivers.specs import parse_spec

    lab = (load_lab(config) if config else Lab()).with_sources(named_sources(source or ()))
    lab = lab.model_copy(update={"broker": broker or lab.broker})
    if lab.broker and not parse_spec(lab.broker).scheme.startswith("mqtt"):
        raise InputError("--broker takes an address such as mqtt://HOST:1883.")
    lab = lab.with_settings(activity_options.chosen())

    from cadenza.cli.launch import launch

    launch(serving, lab, records=record, remembers=True)


@with_option_groups
def replay(
    files: Files,
    activity_options: ActivityOptions,
    file_options: FileOptions,
    serving: ServingOptions,
    speed: Annotated[float, Option(metavar="X", help="Times real time.")] = 1.0,
    record: Annotated[bool, Option("--record", help="Also save it to the library.")] = False,
) -> None:
    """Play files through the live service, paced by their timestamps."""
    require_range("--speed", speed, 0.01, limits.FASTEST_REPLAY, "times real time")
    inputs = file_options.open(files, activity_options)

    from cadenza.cli.launch import launch
    from cadenza.live.setup import replay_name
    from cadenza.settings.lab import Lab

    name = replay_name(inputs.title)
    launch(serving, Lab(), lambda service: service.add_replay(name, inputs, speed, records=record))
