"""The routes for the hat and the 40-pin header."""

import asyncio
from dataclasses import asdict

from aiohttp import web

from pixelnode.config.schema.hat_catalogue import REFUSED
from pixelnode.config.schema.hats import Hat, shipped_hats
from pixelnode.control.web.about import About
from pixelnode.control.web.configuration import applied, read_keys, seen_by, tag_of
from pixelnode.control.web.replies import NODE
from pixelnode.core.errors import InputError
from pixelnode.host.setup.hat_eeprom import Suggestion, detect_hat
from pixelnode.host.system import LIVE
from pixelnode.node.edits import hat as edits

routes = web.RouteTableDef()


@routes.get("/api/config/hat")
@About("The hat, what each header pin does, the other hats, and what an EEPROM suggests.", answer=dict)
async def read_hat(request: web.Request) -> web.Response:
    node = request.app[NODE]
    tag, wiring = tag_of(node.reloader.text), await edits.wiring(node)
    found = await asyncio.to_thread(detect_hat, LIVE)
    body = _wiring_json(wiring) | {
        "hats": [_hat_json(hat) for hat in shipped_hats().values()],
        "refused": [{"boards": each.boards, "cause": each.cause} for each in REFUSED],
        "suggestion": found and _suggestion_json(found, wiring.hat),
    }
    return web.json_response(body, headers={"ETag": tag})


@routes.put("/api/config/hat")
@About("Choose a hat, or none, and put the outputs on its ports.", dict, dict, query=("preview",))
async def choose_hat(request: web.Request) -> web.Response:
    node, keys = request.app[NODE], await read_keys(request)
    if keys.keys() != {"hat"}:
        raise InputError("this takes only the key hat", 'send {"hat": "pi-hat"}, or {"hat": null} for none')
    if "preview" in request.query:
        return web.json_response(_wiring_json(await edits.preview(node, keys["hat"])))
    await edits.choose(node, keys["hat"], seen_by(request))
    return applied(node)


def _hat_json(hat: Hat) -> dict[str, object]:
    shipped = shipped_hats().get(hat.name) == hat
    return {
        "name": hat.name,
        "title": hat.title,
        "ports": len(hat.ports),
        "note": hat.note,
        "shipped": shipped,
    }


def _wiring_json(wiring: edits.Wiring) -> dict[str, object]:
    return {
        "hat": wiring.hat and _hat_json(wiring.hat),
        "header": [asdict(pin) for pin in wiring.header],
        "moves": [move._asdict() for move in wiring.moves],
        "needs_setup": wiring.needs_setup,
    }


def _suggestion_json(found: Suggestion, chosen: Hat | None) -> dict[str, object]:
    return {
        "name": found.name,
        "fits": bool(chosen and found.fits(chosen)),
        "hats": [_hat_json(each.hat) | {"setting": each.setting} for each in found.candidates],
        "refusal": found.refusal and {"cause": found.refusal.cause, "fix": found.refusal.fix},
    }
