"""The list of commands."""

from typing import Annotated

import typer

from cadenza.cli.files import analyze, compare
from cadenza.cli.gateway import gateway
from cadenza.cli.scan import scan
from cadenza.cli.serving import demo, replay, serve

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"cadenza {version('cadenza')}")
        raise typer.Exit


@app.callback()
def cadenza(
    version: Annotated[
        bool,
        typer.Option(
            "--version", callback=_print_version, is_eager=True, help="Print the version."
        ),
    ] = False,
) -> None:
    """Live feedback on walking, running and pedalling. Start with `cadenza demo`."""


for command in (demo, serve, replay, analyze, compare, scan, gateway):
    app.command()(command)
