"""Setting any top-level keys of the config, with a preview of what else would change."""

import asyncio
from collections.abc import Iterable, Iterator

from pixelnode.config.edit import splice
from pixelnode.config.edit.renaming import with_names_followed
from pixelnode.config.plan.looks import UnknownLook
from pixelnode.config.plan.moves import find_moves, pairs_by_name
from pixelnode.config.plan.node_plan import NodePlan
from pixelnode.config.schema.hat_catalogue import SHIPPED
from pixelnode.config.schema.playlists import SEQUENCE_SUFFIX
from pixelnode.config.schema.root import Config
from pixelnode.config.schema.takes import Names
from pixelnode.core.errors import Problem
from pixelnode.core.text import quoted
from pixelnode.core.unseen import Seen
from pixelnode.formats.chips.catalogue import CHIPS
from pixelnode.node.edits.losses import Loss, lost_in_use
from pixelnode.node.edits.other_nodes import require_others_sound
from pixelnode.node.edits.outputs import Preview, new_warnings
from pixelnode.node.edits.reach import require_page
from pixelnode.node.edits.text import follow_renamed_outputs, if_seen, save
from pixelnode.node.edits.waiting_pins import save_or_wait
from pixelnode.node.node import Node
from pixelnode.shows.files.uploads import listed_paths


class SettingsEdit:
    """Each key is given whole, or as None to remove it. Only what differs is rewritten."""

    def __init__(self, node: Node, keys: splice.Keys, seen: Seen, scope: splice.Scope) -> None:
        self._node, self._keys, self._seen, self._scope = node, keys, seen, scope

    async def save(self, page_at: str | None = None) -> None:
        """With `page_at`, it raises LosesPage unless the page stays at that address of the node."""
        reloader = self._node.reloader

        def edit(text: str, key: str | None) -> str:
            edited = self._spliced(text, key)
            require_others_sound(text, edited, reloader.plan)
            if page_at and "web" in self._keys:
                after = reloader.options.plan(edited.encode(), str(reloader.file.path))
                require_page(reloader.plan.config.web, after.config.web, page_at)
            return edited

        before, held = reloader.plan, self._node.looks.restorer.held
        await (save_or_wait if self._keys.keys() & {"hat", "outputs"} else save)(self._node, edit, self._seen)
        await follow_renamed_outputs(self._node, before, held)

    async def preview(self) -> Preview:
        reloader = self._node.reloader
        text, before = reloader.text, reloader.plan
        edited = await asyncio.to_thread(if_seen(self._node, self._spliced, self._seen), text)
        after = await reloader.check(edited)
        preview = await asyncio.to_thread(self._compare, text, edited, before, after)
        true_here = {warning.cause for warning in (*reloader.warnings(after), *after.overlaps)}
        untrue = {warning.cause for warning in after.warnings} - true_here  # a look that the page has kept
        kept = self._node.looks.library.kept_names()
        lost = await asyncio.to_thread(lost_in_use, before.config, after.config, kept)
        # The plan's own warning names only one user of a look.
        told = {loss.name for loss in lost}
        unknown = (each for each in after.warnings if isinstance(each, UnknownLook))
        untrue |= {each.cause for each in unknown if each.name in told}
        warnings = [*map(_as_warning, lost), *_hiding(before.config, after.config, kept)]
        return preview._replace(warnings=warnings + [w for w in preview.warnings if w.cause not in untrue])

    def _spliced(self, text: str, key: str | None) -> str:
        if self._scope == "all":
            edited = splice.set_for_all(text, key, self._keys)
        else:
            edited = splice.set_values(text, key, {(name,): value for name, value in self._keys.items()})
        return with_names_followed(text, edited, key, self._scope)

    def _compare(self, text: str, edited: str, before: NodePlan, after: NodePlan) -> Preview:
        moves = find_moves(before, after, pairs_by_name(before, after))
        shared = splice.changed_nodes(text, edited, before.part.key)
        return Preview(moves, new_warnings(before, after), {}, shared)


def _as_warning(loss: Loss) -> Problem:
    cause = f"{quoted(loss.name)} goes, but is used by {loss.used_by}"
    return Problem((f"{loss.target}s",), cause, "keep it, or choose another there", warning=True)


def _hiding(before: Config, after: Config, kept_looks: Iterable[str]) -> Iterator[Problem]:
    for name in kept_looks:
        if name in after.looks and name not in before.looks:
            cause = f"{quoted(name)} hides the look that is saved under that name"
            yield Problem(("looks",), cause, "use another name", warning=True)


async def names_on(node: Node) -> dict[Names, list[str]]:
    """What a key that names something can name here."""
    files = await asyncio.to_thread(listed_paths, node.view.show_files)
    config, looks = node.plan.config, list(node.view.look_names())
    shows = [*config.playlists, *(name for name in files if name.lower().endswith(SEQUENCE_SUFFIX))]
    names: dict[Names, Iterable[str]] = {
        "chips": [*(chip.name for chip in CHIPS), *config.chips],
        "supplies": config.supplies,
        "outputs": (output.name for output in node.plan.outputs),
        "relays": (relay.name for relay in config.relays),
        "looks": looks,
        "playlists": config.playlists,
        "shows": shows,
        "scenes": looks + shows,
        "hats": SHIPPED,
    }
    return {kind: list(dict.fromkeys(each)) for kind, each in names.items()}
