"""Calls the real drivers in a process of their own, which runs on a simulated Pi."""

import os
import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np

from pixelnode.outputs.drivers.opening import open_driver


class DriverProcess:
    """Each method returns or raises what its namesake did in that process."""

    def __init__(self, pi, prefix=()):
        environment = pi.env | {"PYTHONPATH": str(Path(__file__).parents[1])}
        command = [*prefix, sys.executable, "-m", __name__]
        self.process = subprocess.Popen(
            command, env=environment, stdin=subprocess.PIPE, stdout=subprocess.PIPE
        )

    def run(self, source, **names):
        """Statements, which see `drivers` by their plans' keys and may set `result`."""
        pickle.dump((source, names), self.process.stdin)
        self.process.stdin.flush()
        result = pickle.load(self.process.stdout)
        if isinstance(result, Exception):
            raise result
        return result

    def open(self, plan):
        """The driver's warnings."""
        return self.run(
            "drivers[plan.key] = open_driver(plan); result = drivers[plan.key].warnings", plan=plan
        )

    def write(self, plan, *frames, times=1):
        """A (data, gain) for each lane."""
        codes, gains = [np.frombuffer(data, np.uint8) for data, _ in frames], [gain for _, gain in frames]
        source = "for _ in range(times): send(key, codes, gains)"
        self.run(source, key=plan.key, codes=codes, gains=gains, times=times)

    def close(self, plan):
        self.run("drivers[key].close()", key=plan.key)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.process.kill()
        self.process.communicate()


def _serve():
    def send(key, codes, gains):
        drivers[key].present(codes, gains)
        drivers[key].wait_ready()

    drivers = {}
    scope = {"drivers": drivers, "send": send, "open_driver": open_driver, "np": np, "os": os}
    while sys.stdin.buffer.peek(1):
        source, names = pickle.load(sys.stdin.buffer)
        scope.update(names, result=None)
        try:
            exec(source, scope)
        except Exception as error:
            scope["result"] = error
        pickle.dump(scope["result"], sys.stdout.buffer)
        sys.stdout.buffer.flush()


if __name__ == "__main__":
    _serve()
