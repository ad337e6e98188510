"""What the planners of SPI, PWM, PCM and virtual outputs share."""

from pixelnode.config.plan.devices import DevicePlan, LanePlan
from pixelnode.config.plan.planner import Planner
from pixelnode.core.feed import Bytes
from pixelnode.outputs.drivers.encoder import make_encoder


class SerialPlanner(Planner):
    """For a device that shifts each lane's transfer out as it is."""

    def waveform(self, device: DevicePlan, lane: LanePlan, codes: Bytes, gain: tuple[int, ...]) -> Bytes:
        return make_encoder(lane.framing).encode(codes, gain)
