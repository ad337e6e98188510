"""Finds a show's two files, in a folder or inside a sequence, and reads them."""

from dataclasses import dataclass
from pathlib import Path

from pixelnode.core.errors import InputError
from pixelnode.core.feed import LAST_SHOW_CHANNEL
from pixelnode.exchange.xlights.controllers import Controller, Network, read_controllers
from pixelnode.exchange.xlights.document import LARGEST_FILE, parse
from pixelnode.exchange.xlights.models import read_models
from pixelnode.exchange.xlights.report import Report
from pixelnode.exchange.xlights.start_channels import Placed, place_models
from pixelnode.formats.fseq.compression import read_embedded
from pixelnode.formats.fseq.header import FseqError, read_header

NETWORKS = "xlights_networks.xml"
LAYOUT = "xlights_rgbeffects.xml"

_NAME_IT = f"name the show folder, which holds {NETWORKS} and {LAYOUT}, or an .fseq from xLights 2026 on"


@dataclass(frozen=True)
class ShowFile:
    name: str
    data: bytes


@dataclass(frozen=True)
class Show:
    controllers: list[Controller]
    models: list[Placed]


def read_show(networks: ShowFile, layout: ShowFile, report: Report) -> Show:
    """Raises InputError. A model that cannot be read or placed goes into the report."""
    controllers = read_controllers(parse(networks.data, networks.name, "Networks"), networks.name)
    models = read_models(parse(layout.data, layout.name, "xrgb"), layout.name, report)
    placed = place_models(models, controllers, report)
    if all(controller.end == controller.first for controller in controllers):
        report.warnings.append("the show has no controller with channels, so one that takes DDP is assumed")
        controllers = [assumed_controller(1)]
    return Show(controllers, placed)


def assumed_controller(first: int) -> Controller:
    """For the channels from `first` on, which no controller in the show has."""
    rest = Network("ddp", "", 1, first, LAST_SHOW_CHANNEL + 1 - first, 1)
    return Controller("pixelnode", first, networks=[rest], bounded=False)


def show_files(path: Path) -> tuple[ShowFile, ShowFile]:
    """The networks and the layout. `path` is a show folder, one of the two, or a sequence."""
    try:
        if path.is_dir():
            return _file(_find(path, NETWORKS)), _file(_find(path, LAYOUT))
        if not path.is_file():
            raise InputError(f"{path} {'is not a file' if path.exists() else 'does not exist'}", _NAME_IT)
        if path.name.lower() in (NETWORKS, LAYOUT):
            return show_files(path.parent)
        if path.suffix.lower() in (".zip", ".xsqz"):
            raise InputError(f"{path} is an archive", "unpack it, and name the folder")
        if path.suffix.lower() in (".xml", ".xsq", ".xbkp", ".xmodel"):
            raise InputError(f"{path} is not a show", _NAME_IT)
        return _embedded(path)
    except OSError as error:
        raise InputError(f"cannot read {error.filename or path}: {error.strerror}", _NAME_IT) from None


def _find(folder: Path, name: str) -> Path:
    # Windows and macOS ignore letter case, so a folder copied from there may have any.
    for path in (folder / name, *sorted(folder.iterdir())):
        if path.name.lower() == name and path.is_file():
            return path
    inner = next(folder.glob(f"*/{name}"), None)
    raise InputError(f"{folder} has no {name}", f"did you mean {inner.parent}?" if inner else _NAME_IT)


def _file(path: Path) -> ShowFile:
    with path.open("rb") as file:
        return ShowFile(str(path), file.read(LARGEST_FILE + 1))


def _embedded(path: Path) -> tuple[ShowFile, ShowFile]:
    try:
        with path.open("rb") as file:
            header = read_header(file)
            networks, layout = (read_embedded(file, header, code, LARGEST_FILE) for code in ("XN", "XR"))
    except FseqError as error:
        raise InputError(f"{path}: {error.cause}", error.fix) from None
    if networks is None or layout is None:
        cause = f"{path} does not embed its show: older releases of xLights leave it out, and FPP Connect may"
        raise InputError(cause, "name the show folder instead")
    return ShowFile(f"{NETWORKS} in {path}", networks), ShowFile(f"{LAYOUT} in {path}", layout)
