"""The Pi hats among xLights' controllers: which hat a show names, and which uploads a node's hat takes."""

from collections.abc import Sequence
from typing import NamedTuple

from pixelnode.config.schema.hat_catalogue import refusal_of
from pixelnode.config.schema.hats import Hat, find_hat
from pixelnode.core.errors import InputError, Mistake
from pixelnode.core.text import quoted
from pixelnode.exchange.xlights.controllers import Controller
from pixelnode.inputs.answers import PRODUCT


class Variant(NamedTuple):
    """As on xLights' Controllers tab."""

    vendor: str
    model: str
    variant: str = ""
    type: str = "DPIPixels"  # FPP's driver

    def __str__(self) -> str:
        return ", ".join(filter(None, self[:3]))


TWO_PORTS, MANY_PORTS = "PiHat-DPIPixels", "DPIPixels-24"
# By ID, from the .xcontroller files that come with xLights.
VARIANTS = {
    "PiHat": Variant("FPP", "Pi Hat", "2 Output RPIWS281X", "RPIWS281X"),
    TWO_PORTS: Variant("FPP", "Pi Hat", "2 Output DPI"),
    MANY_PORTS: Variant("FPP", "Pi Hat", "24 Output DPI"),
    "rPi-28D": Variant("Hanson Electronics", "rPi-28D", "rPi-28D", "RPIWS281X"),
    "rPi-28D-DPIPixels": Variant("Hanson Electronics", "rPi-28D", "rPi-28D-DPIPixels"),
    "rPi-28D-DPIPixels-4": Variant("Hanson Electronics", "rPi-28D", "rPi-28D-DPIPixels-4"),
    "rPi-MFC": Variant("Hanson Electronics", "rPi-MFC", type="RPIWS281X"),
    "Pi_Zero_W_16": Variant("ScottNation", "Pi_Zero_W_16"),
    "Pi_Zero_24_Diff": Variant("ScottNation", "Pi_Zero_24_Diff"),
    "Pi_Zero_Expansion": Variant("ScottNation", "Pi_Zero_Expansion"),
    "Pi_Expansion": Variant("ScottNation", "Pi_Expansion"),
    "PB16_2_PI": Variant("ScottNation", "PB16", "PI W"),
    "PB16v2_2_PI": Variant("ScottNation", "PB16v2", "PI W"),
}


def hat_of(controller: Controller) -> Hat | None:
    """None for any other board. Older shows have no variant, and the oldest have only the ID."""
    model, variant = controller.product.lower(), controller.variant.lower()
    for name, known in VARIANTS.items():
        is_usual = not variant and known.vendor != "ScottNation"  # a PB16 without one is a BeagleBone's
        if model == known.model.lower() and (variant == known.variant.lower() or is_usual):
            return find_hat(name)
    try:
        return None if controller.vendor or not model else find_hat(model)
    except Mistake:
        return None


def other_boards(controllers: Sequence[Controller]) -> list[str]:
    """The report's lines for controllers that name a board, but no hat with known pins."""
    plain = "so the ports are on plain pins: wire them as `pixelnode check` lists"
    names: dict[str, list[str]] = {}
    for each in controllers:
        if each.product and hat_of(each) is None:
            refusal = refusal_of(each.variant) or refusal_of(each.product)
            cause = f"{each.product} {refusal.cause}" if refusal else f"{each.product} is no Pi hat"
            names.setdefault(cause, []).append(each.name)
    return [f"{', '.join(own)}: {cause}, {plain}" for cause, own in names.items()]


def other_hat(controller: Controller, hat: Hat | None) -> list[str]:
    """The report's line if an update finds another hat in the show than in the config. No wire moves."""
    theirs = hat_of(controller)
    if hat and theirs and not any(takes(hat, variant) for variant in theirs.xlights):
        return [f"{controller.name} is a {theirs.title} in xLights, and its ports stay those of {hat.name}"]
    return []


def variants_for(hat: Hat) -> tuple[str, ...]:
    """The IDs that a node with this hat answers to. A hat that xLights lacks passes for a stock one."""
    if hat.xlights:
        return hat.xlights
    return (TWO_PORTS, "PiHat", MANY_PORTS) if len(hat.ports) <= 2 else (MANY_PORTS, TWO_PORTS, "PiHat")


def takes(hat: Hat | None, variant: str) -> bool:
    """Our own variant names no board, and a bare header is no board that another could differ from."""
    return hat is None or hat.is_bare_header or variant in ("", PRODUCT, *variants_for(hat))


def reported_variant(hat: Hat | None, uploaded: str) -> str:
    """What Discover picks: the ID of the last upload, as long as that suits the hat."""
    if uploaded and takes(hat, uploaded):
        return uploaded
    return variants_for(hat)[0] if hat else MANY_PORTS


def in_xlights(variant: str) -> str:
    """What to choose there."""
    return str(VARIANTS.get(variant, variant))


def require_variant(hat: Hat | None, variant: str) -> None:
    """An upload has no pins, so one for another hat would light other sockets than its author means."""
    if hat and not takes(hat, variant):
        raise InputError(
            f"the upload is for {quoted(in_xlights(variant))}, and this node's hat is {hat.name}",
            f"in xLights, press Discover or choose {in_xlights(variants_for(hat)[0])}; "
            "or choose the other hat on the node's page",
        )
