"""Count the level shots that keep the rules for every shot, over the presets or over takes."""

import argparse
from dataclasses import replace

from rtn_blender.motion.errors import TransitionError
from rtn_blender.transition.request import DEFAULT_MODEL, Options
from rtn_blender.transition.style.presets import PRESETS

from . import characters, staging
from .book import GROUPS, Shot, build_shot
from .rules import faults


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.shots.styles", description=__doc__)
    parser.add_argument("--model", default=DEFAULT_MODEL)
    parser.add_argument("--takes", type=int, nargs="+", help="these takes, in place of the presets")
    parser.add_argument(
        "--every", type=int, default=1, metavar="N", help="each gets every Nth shot, in rotation"
    )
    arguments = parser.parse_args()
    plain, every = Options(model=arguments.model, device="cpu"), max(arguments.every, 1)
    variants = {f"take {take}": replace(plain, take=take) for take in arguments.takes or ()} or {
        name: replace(plain, styles=((name, 1.0),)) for name in PRESETS
    }
    character = characters.load_mannequin()
    shots = [(name, build_shot(name, character.figure)) for name in GROUPS["level"]]
    kept = []
    for turn, (label, options) in enumerate(variants.items()):
        for name, shot in shots[turn % every :: every]:
            found = _broken_rules(character, shot, options)
            kept.append(not found)
            if found:
                print(f"{label}, {name}: {found}", flush=True)
    print(f"Kept {sum(kept)} of {len(kept)} ({sum(kept) / len(kept):.0%}).")


def _broken_rules(character: characters.Character, shot: Shot, options: Options) -> str:
    try:
        recording = staging.generate(character, shot, options)[0]
    except TransitionError as error:
        return f"Refused: {error}"
    return "; ".join(map(str, faults(recording, (), shot.strike)))


if __name__ == "__main__":
    main()
