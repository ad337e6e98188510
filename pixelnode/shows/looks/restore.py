"""`hold` with `restore: true`: the look that a desk left comes back after a restart.

The outputs are sampled, so frames cost nothing extra. An output's look counts once it has stood still for
a second, as it also does after the desk has gone. A chase is therefore never written.
"""

from pixelnode.core.clock import Alarm, Clock
from pixelnode.core.feed import Policy, Rank
from pixelnode.core.notices import Notice
from pixelnode.host.state.state_file import StateFile
from pixelnode.outputs.engine.claims import Cover, Stream
from pixelnode.outputs.engine.engine import Engine
from pixelnode.outputs.engine.output import Output
from pixelnode.shows.looks import store
from pixelnode.shows.looks.shots import DARK, Capture, Shot, take_shot

SETTLE = 1.0
SAMPLE_EVERY = 0.21  # not a desk's beat: a chase that is sampled in step with its beat looks still


class Restorer:
    """Samples the outputs, keeps their settled looks in `held.json`, and puts them on at the start."""

    def __init__(self, engine: Engine, clock: Clock) -> None:
        self._engine, self._clock = engine, clock
        self._file: StateFile[Capture] = StateFile(
            store.folder() / "held.json", "the held look", {}, store.write_held, clock
        )
        self.held: Capture = {}
        self._seen: dict[str, tuple[Shot, float]] = {}  # the last sample, and since when it has been so
        self._alarm = Alarm(clock, self._sample)

    @property
    def hint(self) -> Notice | None:
        return self._file.hint

    async def load(self) -> None:
        self.held = await self._file.load(store.read_held)

    def restore(self) -> None:
        """At the start. The look stays until any data comes."""
        with self._engine.changing(None) as changing:
            for output in changing:
                shot = self.held.get(output.plan.name)
                if shot and _restores(output) and output.arbiter.last_data is None:
                    policy = Policy(Rank.LOSS_ACTION, brightness=shot.brightness)
                    generator = shot.generator(None, 0)
                    output.arbiter.cover(
                        Cover("hold", generator, policy, gain=shot.gain, yields_to=Rank.PLAYBACK)
                    )

    def take_over(self, held: Capture) -> None:
        """Put these looks on, as if the last run had left them."""
        self.held, self._seen = held, {}
        self.restore()
        self._sample()

    def configure(self) -> None:
        """After each reload."""
        with self._engine.changing(None) as changing:
            for output in changing:
                if not _restores(output):
                    output.arbiter.uncover(Rank.LOSS_ACTION)
        self._sample()

    def stop(self) -> None:
        """What the strips show counts now, settled or not."""
        self._sample(settle=0)
        self._alarm.cancel()

    async def close(self) -> None:
        await self._file.close()

    def _sample(self, settle: float = SETTLE) -> None:
        now, seen, settled = self._clock.now(), {}, {}
        outputs = list(filter(_restores, self._engine.outputs))
        for output in outputs:
            name = output.plan.name
            settled[name] = self.held.get(name, DARK)
            if _would_be_held(output):
                shot, before = take_shot(output), self._seen.get(name)
                seen[name] = before if before and before[0] == shot else (shot, now)
                if now - seen[name][1] >= settle:
                    settled[name] = seen[name][0]
        self._seen, self.held = seen, {name: shot for name, shot in settled.items() if shot != DARK}
        self._file.save(self.held)
        if outputs:
            self._alarm.ring_by(now + SAMPLE_EVERY)


def _restores(output: Output) -> bool:
    return output.plan.on_loss.action == "hold" and output.plan.on_loss.restore


def _would_be_held(output: Output) -> bool:
    """What a desk sent or chose, or the dark after a show. Under anything else the last look stands."""
    claim = output.arbiter.claim
    if isinstance(claim, Stream):
        return claim.policy.held
    return claim is None or claim.layer == "trigger" or claim.name == "hold"
