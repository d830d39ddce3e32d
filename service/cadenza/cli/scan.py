"""`cadenza scan`."""

from typing import Annotated

from typer import Option

from cadenza.cli.options import require_range
from cadenza.cli.terminal import say


def scan(
    seconds: Annotated[float, Option(metavar="S", help="How long to listen for Bluetooth.")] = 4.0,
    unknown: Annotated[
        bool, Option("--all", help="Also list Bluetooth devices of unknown kinds.")
    ] = False,
) -> None:
    """List Bluetooth devices, serial ports and cameras, each with the --source to paste."""
    require_range("--seconds", seconds, 0.1, 120, "seconds")
    import asyncio

    from cadenza_drivers.scan import scan as search

    result = asyncio.run(search(seconds, unknown=unknown))
    for number, device in enumerate(result.devices, 1):
        name = "camera" if device.transport == "camera" else "sensor"
        say(f'{device.label}\n    --source "{name}{number}={device.spec}"')
    if result.devices:
        say("\nPaste these after `cadenza serve`. Name the sensors on the feet left and right.")
    else:
        say("Nothing was found. Switch the sensors on, and disconnect them from phones.")
    for problem in result.problems:
        say(f"Note: {problem}")
