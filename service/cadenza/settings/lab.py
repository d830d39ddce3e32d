"""lab.toml: the stations of a lab, their sources and their settings."""

import tomllib
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, Field, PrivateAttr, ValidationError

from cadenza.settings.base import Settings, explain
from cadenza.settings.station import StationSettings
from cadenza_drivers.errors import InputError

DEFAULT_STATION = "main"
_LARGEST_FILE = 1 << 20


def check_name(name: str) -> str:
    """Names of stations and sources become parts of MQTT topics and of URLs."""
    if not 1 <= len(name) <= 64 or name != name.strip() or name in (".", ".."):
        raise InputError(f"{name[:70]!r} is no name: use 1 to 64 characters, with no outer spaces")
    if not name.isprintable() or any(sign in name for sign in "/\\+#"):
        raise InputError(f"{name!r} is no name: leave out / \\ + # and control characters")
    return name


Name = Annotated[str, AfterValidator(check_name), Field(max_length=64)]


class LabStation(StationSettings):
    sources: dict[Name, str] = Field(default_factory=dict)

    def chosen(self) -> dict[str, Any]:
        """The settings that were written down, as opposed to left at their defaults."""
        return self.model_dump(exclude_unset=True, exclude={"sources"})


class Lab(Settings):
    version: Literal[1] = 1
    broker: str | None = None  # where results go, and where other processes' stations are seen
    sources: dict[Name, str] = Field(default_factory=dict)  # brokers that bring whole stations
    defaults: StationSettings = StationSettings()
    stations: dict[Name, LabStation] = Field(default_factory=dict)
    _forced: dict[str, Any] = PrivateAttr(default_factory=dict)

    def specs(self) -> list[str]:
        stations = (spec for each in self.stations.values() for spec in each.sources.values())
        return [*self.sources.values(), *stations]

    def settings_for(self, station: str, saved: StationSettings | None = None) -> StationSettings:
        """What the file or the command line names wins over what the browser last saved."""
        own = self.stations[station].chosen() if station in self.stations else {}
        settings = saved or StationSettings()
        for chosen in (self.defaults.model_dump(exclude_unset=True), own, self._forced):
            settings = settings.overridden(chosen)
        return settings

    def with_settings(self, chosen: dict[str, Any]) -> "Lab":
        """Add settings from the command line, which win over the file's."""
        lab = self.model_copy()
        lab._forced = chosen
        return lab

    def with_sources(self, sources: Mapping[str, str]) -> "Lab":
        """Add sources that name no station: a broker brings its own, the rest share one."""
        brokers = {name: spec for name, spec in sources.items() if spec.lower().startswith("mqtt")}
        local = {name: spec for name, spec in sources.items() if name not in brokers}
        stations = dict(self.stations)
        if local:
            station = stations.get(DEFAULT_STATION, LabStation())
            stations[DEFAULT_STATION] = station.model_copy(
                update={"sources": station.sources | local}
            )
        return self.model_copy(update={"sources": self.sources | brokers, "stations": stations})


def named_sources(options: Iterable[str]) -> dict[str, str]:
    """Split `--source NAME=SPEC` options."""
    sources: dict[str, str] = {}
    for option in options:
        name, equals, spec = option.partition("=")
        if not equals or ":" in name:
            raise InputError(
                "--source needs a name before the source, as in left=ble:WT901BLE68. "
                "`cadenza scan` prints options that are ready to paste."
            )
        if name in sources:
            raise InputError(f"--source {name} is given twice. Give each source its own name.")
        sources[check_name(name)] = spec
    return sources


def load_lab(path: Path) -> Lab:
    from cadenza_drivers.specs import parse_spec

    try:
        with path.open("rb") as file:
            content = file.read(_LARGEST_FILE + 1)
        if len(content) > _LARGEST_FILE:
            raise InputError("it is larger than 1 MB")
        utf16 = content[:2] in (b"\xff\xfe", b"\xfe\xff")
        lab = Lab.model_validate(tomllib.loads(content.decode("utf-16" if utf16 else "utf-8-sig")))
        for spec in lab.specs():
            parse_spec(spec)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}. Check the path given to --config.") from None
    except UnicodeDecodeError:
        raise InputError(f"{path} is not UTF-8 text. Save it again as UTF-8.") from None
    except ValidationError as error:
        raise InputError(f"{path}: {explain(error.errors())} See docs/commands.md.") from None
    except (tomllib.TOMLDecodeError, InputError) as error:
        raise InputError(f"{path}: {str(error).rstrip('.')}. See docs/commands.md.") from None
    return lab
