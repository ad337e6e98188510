"""Ends a task that is inside the MQTT library, where one cancellation can be lost.

The library's waits swallow a cancellation that comes together with the broker's answer, and a disconnect
that fails replaces it with an MqttError. The task then runs on, and the node would never stop.
"""

import asyncio


async def cancel_until_done(*tasks: asyncio.Task[None], patience: float) -> None:
    """Each cancellation gets `patience` seconds to take effect."""
    try:
        while running := [task for task in tasks if task.cancel()]:
            await asyncio.wait(running, timeout=patience)
    finally:
        for task in tasks:
            if task.done() and not task.cancelled():
                task.exception()  # or asyncio would log that nobody has read it
