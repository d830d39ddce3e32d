"""Changes made in the browser: checked, applied to the service, and kept for the next start."""

import asyncio
from datetime import datetime

from cadenza.events import Reference
from cadenza.inputs import Inputs
from cadenza.library.entries import NotFound, ReferenceEntry
from cadenza.limits import Refused
from cadenza.live.service import Service
from cadenza.live.station import LiveStation
from cadenza.live.store import SavedStation, StationStore
from cadenza.settings.ergometer import Ergometer
from cadenza.settings.station import StationSettings
from cadenza_drivers.errors import InputError
from cadenza_drivers.simulators import rider
from cadenza_drivers.specs import parse_spec

SIMULATED_ERGOMETER = {
    "inertia_kg_m2": rider.INERTIA_KG_M2,
    "brake_torque_nm": rider.BRAKE_TORQUE_NM,
}


class Setup:
    """Without a store, as in the demo, nothing is kept."""

    def __init__(self, service: Service, store: StationStore | None = None) -> None:
        self._service, self._store = service, store
        self._library = service.around.library
        self._saved = store.load() if store else {}
        self._saving = asyncio.Lock()
        lab = service.lab
        self._trusted = [parse_spec(spec) for spec in (*lab.specs(), lab.broker) if spec]
        for number, warning in enumerate(store.warnings if store else ()):
            service.notices[f"store {number}"] = warning
        for saved in self._saved.values():
            self._restore(saved)

    async def add_station(self, name: str) -> None:
        self._service.add_station(name)
        await self._save(name, listed=True)

    async def remove_station(self, name: str) -> None:
        await self._service.remove_station(name)
        self._service.remembered.pop(name, None)
        if self._saved.pop(name, None) and self._store:
            await asyncio.to_thread(self._store.delete, name)

    async def configure(self, name: str, settings: StationSettings) -> None:
        self._service.station(name).configure(settings)
        await self._save(name)

    async def add_source(self, station: str, name: str, text: str) -> None:
        spec = parse_spec(text)
        spec.require_harmless(self._trusted)
        if station not in self._service.boards():
            self._service.add_station(station)
        self._service.add_source(station, name, spec)
        live = self._service.stations[station]
        if (spec.scheme, spec.target) == ("sim", "ride") and live.settings.ergometer == Ergometer():
            live.configure(live.settings.overridden({"ergometer": SIMULATED_ERGOMETER}))
        sources = self._saved[station].sources if station in self._saved else {}
        await self._save(station, listed=True, sources=sources | {name: text})

    async def remove_source(self, station: str, name: str) -> None:
        await self._service.remove_source(station, name)
        sources = self._saved[station].sources if station in self._saved else {}
        await self._save(station, sources={k: v for k, v in sources.items() if k != name})

    async def save_references(self, station: str, name: str) -> ReferenceEntry:
        live = self._service.station(station)
        save = self._library.references.save
        entry = await asyncio.to_thread(save, name, _references(live), live.settings.athlete)
        self._service.changed()
        return entry

    async def set_baseline(self, name: str, reference_id: str | None) -> None:
        """Without an id, freeze the current references. They go to the library, to outlast us."""
        station = self._service.station(name)
        if reference_id is None:
            title = f"{station.settings.athlete or name} {datetime.now():%Y-%m-%d %H:%M}"
            reference_id = (await self.save_references(name, title)).id
        references, title = await asyncio.to_thread(self._load_references, reference_id)
        station.set_baselines(references, title, reference_id)
        await self._save(name)

    async def clear_baseline(self, name: str) -> None:
        self._service.station(name).set_baselines({}, "")
        await self._save(name)

    async def replay(self, recording_id: str) -> str:
        """Play a recording in a station of its own, whose name is returned."""
        recordings = self._library.recordings
        entry = await asyncio.to_thread(recordings.get, recording_id)
        inputs = await asyncio.to_thread(lambda: Inputs([recordings.path(recording_id)]))
        name = replay_name(entry.name)
        if name in self._service.feeds and self._service.feeds[name].replay:
            await self._service.remove_station(name)
        self._service.add_replay(name, inputs, 1.0, records=False)
        return name

    def _load_references(self, reference_id: str) -> tuple[dict[str, Reference], str]:
        references = self._library.references
        return references.load(reference_id), references.get(reference_id).name

    def _restore(self, saved: SavedStation) -> None:
        service, name = self._service, saved.name
        service.remembered[name] = saved.settings
        try:
            if name in service.stations:
                service.stations[name].configure(service.lab.settings_for(name, saved.settings))
            elif saved.listed:
                service.add_station(name)
            else:
                return
            for source, text in saved.sources.items():
                if source not in service.feeds[name].sources:
                    spec = parse_spec(text)
                    spec.require_harmless(self._trusted)
                    service.add_source(name, source, spec)
            if saved.baseline_id:
                references, title = self._load_references(saved.baseline_id)
                service.stations[name].set_baselines(references, title, saved.baseline_id)
        except (InputError, NotFound, Refused) as error:
            service.notices[f"restore {name}"] = f"{name} was not restored in full: {error}"

    async def _save(self, name: str, **changes: object) -> None:
        service = self._service
        station = service.stations.get(name)
        if station is None or service.feeds[name].replay:
            return
        service.remembered[name] = station.settings
        service.notices.pop(f"restore {name}", None)
        changes |= {"settings": station.settings, "baseline_id": station.baseline_id}
        saved = self._saved.get(name, SavedStation(name=name)).model_copy(update=changes)
        self._saved[name] = saved
        if self._store is None:
            return
        try:
            async with self._saving:
                await asyncio.to_thread(self._store.save, saved)
            service.notices.pop("saving", None)
        except OSError as error:
            service.notices["saving"] = (
                f"Settings apply now but could not be saved ({error.strerror}). "
                "Free some disk space, then change one again."
            )


def replay_name(title: str) -> str:
    plain = "".join(sign if sign.isprintable() and sign not in "/\\+#" else " " for sign in title)
    return f"Replay of {plain}"[:64].strip()


def _references(station: LiveStation) -> dict[str, Reference]:
    if references := station.session.pipeline.as_baselines():
        return references
    raise Refused(
        "There is no reference cycle yet. Move steadily for a few cycles, then try again."
    )
