"""Options that several commands share, declared once as dataclasses."""

import functools
import inspect
import math
from collections.abc import Callable
from dataclasses import dataclass, fields, is_dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

from typer import Option

from cadenza_drivers.errors import InputError

if TYPE_CHECKING:
    from cadenza.inputs import Inputs


def with_option_groups(command: Callable[..., None]) -> Callable[..., None]:
    """Let a command take a dataclass, whose fields typer then offers as options."""
    own = inspect.signature(command).parameters.values()
    groups: dict[str, Any] = {p.name: p.annotation for p in own if is_dataclass(p.annotation)}
    flat = [p for p in own if p.name not in groups]
    flat += [p for group in groups.values() for p in inspect.signature(group).parameters.values()]

    @functools.wraps(command)
    def gathered(**given: Any) -> None:
        for name, group in groups.items():
            given[name] = group(**{field.name: given.pop(field.name) for field in fields(group)})
        command(**given)

    signature = inspect.Signature([p.replace(kind=p.KEYWORD_ONLY) for p in flat])
    gathered.__signature__ = signature  # type: ignore[attr-defined]
    gathered.__annotations__ = {p.name: p.annotation for p in flat}
    return gathered


def require_range(option: str, value: float | None, low: float, high: float, unit: str) -> None:
    if value is not None and not (math.isfinite(value) and low <= value <= high):
        raise InputError(f"{option} {value:g} is out of range. Give {low:g} to {high:g} {unit}.")


def _in(panel: str) -> Callable[..., Any]:
    def option(text: str, metavar: str | None = None, *names: str) -> Any:
        return Option(*names, help=text, metavar=metavar, rich_help_panel=panel)

    return option


_serving, _reading, _riding = _in("Serving"), _in("What a file leaves unsaid"), _in("Activity")


@dataclass(frozen=True)
class ServingOptions:
    host: Annotated[str, _serving("Any but a loopback address needs a token.", "ADDRESS")] = (
        "127.0.0.1"
    )
    port: Annotated[int | None, _serving("Default: 8642, or the next free one.", "N")] = None
    data_dir: Annotated[
        Path | None, _serving("Default: your user's data folder for Cadenza.", "DIR")
    ] = None
    no_browser: Annotated[bool, _serving("Do not open a browser.", None, "--no-browser")] = False
    allow_host: Annotated[
        list[str] | None, _serving("Another name under which clients reach us.", "NAME")
    ] = None
    tls_cert: Annotated[Path | None, _serving("Serve HTTPS with this certificate.", "PEM")] = None
    tls_key: Annotated[Path | None, _serving("The certificate's private key.", "PEM")] = None
    log_level: Annotated[
        Literal["debug", "info", "warning", "error"], _serving("Logs are JSON, on standard error.")
    ] = "warning"


@dataclass(frozen=True)
class ActivityOptions:
    activity: Annotated[
        Literal["gait", "cycling"] | None,
        _riding("Default: gait for an IMU, cycling for video and markers."),
    ] = None
    placement: Annotated[
        Literal["foot", "leg", "crank"] | None,
        _riding("Where the IMUs sit. Default: told from the signal."),
    ] = None
    inertia: Annotated[float | None, _riding("Total inertia at the crank.", "KG_M2")] = None
    flywheel_inertia: Annotated[float | None, _riding("In place of --inertia.", "KG_M2")] = None
    gear_ratio: Annotated[float | None, _riding("Flywheel turns per crank turn.", "RATIO")] = None
    brake_torque: Annotated[float | None, _riding("Brake torque at the crank.", "NM")] = None
    brake_force: Annotated[float | None, _riding("Or the brake's force at the pedal.", "N")] = None
    brake_power: Annotated[float | None, _riding("Or the brake's power.", "W")] = None
    crank_length: Annotated[float | None, _riding("Default: 0.1725.", "M")] = None
    torque_method: Annotated[
        str | None, _riding("harmonic, or a baseline: see docs/pedalling.md.", "METHOD")
    ] = None
    marker: Annotated[
        list[str] | None, _riding("A marker on the pedal or shoe. Default: by motion.", "NAME")
    ] = None

    def chosen(self) -> dict[str, Any]:
        """The station settings that these options name."""
        from cadenza.settings.station import StationSettings

        chosen: dict[str, Any] = {}
        for option, (*group, key) in _SETTING_OF.items():
            if (value := getattr(self, option)) is not None:
                (chosen.setdefault(group[0], {}) if group else chosen)[key] = value
        try:
            StationSettings().overridden(chosen)
        except InputError as error:
            message = str(error)
            for option, path in _SETTING_OF.items():
                for spelling in (
                    (".".join(path), path[-1]) if "_" in path[-1] else (".".join(path),)
                ):
                    message = message.replace(spelling, "--" + option.replace("_", "-"))
            raise InputError(message) from None
        return chosen


_SETTING_OF = {
    "activity": ("activity",),
    "placement": ("default_placement",),
    "flywheel_inertia": ("ergometer", "flywheel_inertia_kg_m2"),
    "inertia": ("ergometer", "inertia_kg_m2"),
    "gear_ratio": ("ergometer", "gear_ratio"),
    "brake_torque": ("ergometer", "brake_torque_nm"),
    "brake_force": ("ergometer", "brake_force_n"),
    "brake_power": ("ergometer", "brake_power_w"),
    "crank_length": ("ergometer", "crank_length_m"),
    "torque_method": ("pedalling", "method"),
    "marker": ("pedalling", "markers"),
}


@dataclass(frozen=True)
class FileOptions:
    rate: Annotated[float | None, _reading("For files that state no time.", "HZ")] = None
    column: Annotated[
        list[str] | None, _reading("Map a column, as in acc_x=ax. May be repeated.", "ROLE=HEADER")
    ] = None
    acc_unit: Annotated[str | None, _reading("Such as g or m/s^2.", "UNIT")] = None
    gyr_unit: Annotated[str | None, _reading("deg/s or rad/s.", "UNIT")] = None
    time_unit: Annotated[str | None, _reading("s, ms, us or ns.", "UNIT")] = None
    length_unit: Annotated[str | None, _reading("Of markers: m, cm or mm.", "UNIT")] = None
    encoding: Annotated[str | None, _reading("Such as cp1252.", "NAME")] = None
    decimal: Annotated[str | None, _reading("The decimal mark: . or ,", "MARK")] = None

    def open(self, paths: list[Path], activity: ActivityOptions) -> "Inputs":
        require_range("--rate", self.rate, 1, 100_000, "Hz")
        columns = {}
        for mapping in self.column or ():
            role, equals, header = mapping.partition("=")
            if not equals:
                raise InputError(f"--column {mapping} names no role. Write it as acc_x={mapping}.")
            columns[role] = header
        chosen = activity.chosen()

        from cadenza.inputs import Inputs
        from cadenza_drivers.files.source import ReadOptions

        same = {k: v for k, v in vars(self).items() if k not in ("rate", "column")}
        return Inputs(paths, ReadOptions(self.rate, columns, **same), chosen)
