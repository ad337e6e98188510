"""Runs each target in a process of its own, since libFuzzer ends the process that it runs in."""

import argparse
import random
import re
import subprocess
import sys
from importlib import import_module
from pathlib import Path

from fuzz.target import Target, mutate_text

PROJECT = Path(__file__).parent.parent
HARNESSES = {
    "sacn": "packets",
    "artnet": "packets",
    "ddp": "packets",
    "multisync": "packets",
    "rdm": "rdm",
    "fseq": "shows",
    "xlights": "shows",
    "fpp": "fpp",
    "fpp_media": "fpp_media",
    "looks": "looks",
    "maps": "maps",
    "positions": "maps",
    "backup": "remote",
    "mqtt": "remote",
    "config": "configs",
    "splice": "configs",
}
LONGEST_INPUT = 8192
SLOWEST = 10  # seconds for one input, with the instrumentation
MOST_MEMORY = 1024  # MB


def load(name: str) -> Target:
    target: Target = getattr(import_module(f"fuzz.{HARNESSES[name]}"), name.upper())
    return target


def fuzz(name: str, seconds: int, folder: Path) -> None:
    import atheris

    with atheris.instrument_imports(include=["pixelnode"]):
        target = load(name)
    corpus, seeds = folder / name, list(target.seeds())
    corpus.mkdir(parents=True, exist_ok=True)
    for number, seed in enumerate(seeds):
        (corpus / f"seed-{number}").write_bytes(seed)
    words = sorted({word for seed in seeds for word in re.findall(target.values, seed)})

    def mutate(data: bytes, most: int, seed: int) -> bytes:
        chance = random.Random(seed)
        if chance.random() < 0.3:
            return bytes(atheris.Mutate(data, most))
        return mutate_text(data, target.values, words, chance)[:most]

    flags = {
        "max_total_time": seconds,
        "max_len": LONGEST_INPUT,
        "timeout": SLOWEST,
        "rss_limit_mb": MOST_MEMORY,
        "artifact_prefix": folder / f"{name}-",
        "print_final_stats": 1,
        "verbosity": 0,
    }
    arguments = [name, str(corpus), *(f"-{flag}={value}" for flag, value in flags.items())]
    atheris.Setup(arguments, target.run, **({"custom_mutator": mutate} if target.values else {}))
    atheris.Fuzz()


def main() -> int:
    parser = argparse.ArgumentParser("python -m fuzz")
    parser.add_argument("targets", nargs="*", metavar="TARGET", help=f"{', '.join(HARNESSES)}; default: all")
    parser.add_argument("--seconds", type=int, default=180, help="for each target")
    parser.add_argument("--folder", type=Path, default=PROJECT / "build/fuzz", help="for corpus and findings")
    parser.add_argument(
        "--replay", nargs="*", type=Path, metavar="FILE", help="only run these inputs, or else the seeds"
    )
    options = parser.parse_args()
    names = options.targets or list(HARNESSES)
    if unknown := set(names) - set(HARNESSES):
        parser.error(f"there is no target {', '.join(unknown)}; use {', '.join(HARNESSES)}")
    if options.seconds < 1:  # to libFuzzer, 0 is for ever
        parser.error("--seconds must be 1 or more")
    sys.path.insert(0, str(PROJECT / "tests"))  # for the builders of packets and files

    if options.replay is not None:
        for name in names:
            target = load(name)
            inputs = [path.read_bytes() for path in options.replay] or list(target.seeds())
            for data in inputs:
                target.run(data)
            print(f"{name}: {len(inputs)} passed")
        return 0
    if len(names) == 1:
        fuzz(names[0], options.seconds, options.folder)
    failed = []
    for name in names:
        print(f"== {name}", flush=True)
        limits = [f"--seconds={options.seconds}", f"--folder={options.folder}"]
        if subprocess.run([sys.executable, "-m", "fuzz", name, *limits], check=False).returncode:
            failed.append(name)
    print(f"Findings in {', '.join(failed)}: see {options.folder}" if failed else "No findings.")
    return bool(failed)


if __name__ == "__main__":
    sys.exit(main())
