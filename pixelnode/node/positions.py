"""Keeps the engine's positions in step with the config and the maps that it names."""

import asyncio
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from os import urandom
from pathlib import Path

from pixelnode.config.pixels.positions import places_of
from pixelnode.config.plan.layout import Maps, RigLayout, plan_layout, rig_configs
from pixelnode.config.plan.mentions import map_names
from pixelnode.config.plan.node_plan import NodePlan
from pixelnode.core.errors import InputError
from pixelnode.core.notices import Notice
from pixelnode.core.text import quoted
from pixelnode.outputs.engine.engine import Engine
from pixelnode.shows.files.maps import load_maps
from pixelnode.shows.files.show_files import Index, ShowFiles
from pixelnode.shows.files.uploads import version


@dataclass(frozen=True)
class Survey:
    """The positions for one plan."""

    plan: NodePlan
    layout: RigLayout
    versions: dict[str, str] = field(default_factory=dict)  # of the files, by name
    errors: dict[str, InputError] = field(default_factory=dict)
    maps: Maps = field(default_factory=Maps)
    version: str = field(default_factory=lambda: urandom(6).hex())  # by which a client sees a change

    def unchanged_maps(self, versions: dict[str, str]) -> Maps:
        """The maps whose files still have these versions. A large map takes seconds to read again."""
        same = {name for name, now in versions.items() if self.versions.get(name) == now}
        return Maps(
            {name: each for name, each in self.maps.displays.items() if name in same},
            {name: each for name, each in self.maps.led_maps.items() if name in same},
        )


class Positions:
    """A map that is missing or damaged is a hint and no refusal, since a show plays well without one."""

    def __init__(self, engine: Engine, folder: Path) -> None:
        self._engine, self._library = engine, ShowFiles(folder)
        self.survey: Survey | None = None
        self._refresh: asyncio.Task[None] | None = None
        self._stale = False

    async def prepare(self, plan: NodePlan) -> Survey:
        if not (plan.part.rig or plan.config.layout or any(map(places_of, plan.config.outputs))):
            return Survey(plan, plan_layout(plan, [plan.config], Maps()))
        return await asyncio.to_thread(self._survey, plan)

    def current(self) -> Survey:
        assert self.survey, "the node has started"
        return self.survey

    @property
    def version(self) -> str | None:
        """None while nothing has a position."""
        return self.survey.version if self.survey and self.survey.layout.extent else None

    def adopt(self, survey: Survey) -> None:
        """The engine has been given this survey's placements."""
        self.survey = survey
        self.files_changed()  # a map may have arrived since the survey began

    def files_changed(self) -> None:
        self._stale = True
        if self.survey and self.survey.versions and (not self._refresh or self._refresh.done()):
            self._refresh = asyncio.create_task(self._follow_files())

    async def close(self) -> None:
        if self._refresh:
            self._refresh.cancel()

    def hints(self) -> Iterator[Notice]:
        for name, error in self.survey.errors.items() if self.survey else ():
            yield Notice(f"the positions in {quoted(name)} are not used: {error.cause}", error.fix)

    async def _follow_files(self) -> None:
        while self._stale and (old := self.survey):
            self._stale = False
            if await asyncio.to_thread(_versions, self._library, old.versions) != old.versions:
                new = await asyncio.to_thread(self._survey, old.plan)
                if self.survey is old:
                    self.survey = new
                    self._engine.relocate(new.layout.placements)

    def _survey(self, plan: NodePlan) -> Survey:
        rig = rig_configs(plan)
        versions = _versions(self._library, (name for config in rig for name in map_names(config)))
        kept = self.survey.unchanged_maps(versions) if self.survey else Maps()
        unread = (name for name in versions if name not in kept.displays and name not in kept.led_maps)
        read, errors = load_maps(self._library, unread)
        maps = Maps(kept.displays | read.displays, kept.led_maps | read.led_maps)
        return Survey(plan, plan_layout(plan, rig, maps), versions, errors, maps)


def _versions(library: ShowFiles, names: Iterable[str]) -> dict[str, str]:
    """A map's version differs once its file has come, gone or changed."""
    versions, index = dict.fromkeys(names, ""), Index()
    for name in versions:
        with suppress(InputError):
            versions[name] = version(library.find(name, index))
    return versions
