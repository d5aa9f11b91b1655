"""Checks that need Blender's window: clicks, drags, timers, undo and drawing.

    make test-window BLENDER=/path/to/blender [CHECKS="live footstep"]

Blender runs this file, and simulates the input. Each check is a generator that yields whenever
Blender should handle its events. Any traceback that Blender prints fails the check.
"""

import io
import os
import sys
import threading
import time
import traceback
from pathlib import Path

import bpy

sys.path.insert(0, str(Path(__file__).resolve().parents[2]))

import rtn_blender
from tests.window import checks, driver, rigify_shot


class Recorder(io.TextIOBase):
    text = ""

    def write(self, text):
        self.text += text
        return sys.__stderr__.write(text)


def run(words):
    found = {name: f for module in (checks, rigify_shot) for name, f in vars(module).items()}
    names = [name for name in found if name.startswith("check_")]
    names = [name for name in names if not words or any(word in name for word in words)]
    failed = []
    yield from driver.make_room_for_keys()
    for name in names:
        sys.stderr = errors = Recorder()
        began = time.process_time()
        try:
            for _ in found[name]():
                assert threading.active_count() == 1, "a Python thread outlived its call"
                yield
        except Exception:
            traceback.print_exc()
        failed += [name] * ("Traceback" in errors.text)
        verdict = "FAILED" if name in failed else "passed"
        print(f"{verdict} {name} ({time.process_time() - began:.0f} s)", flush=True)
    print(f"{len(names) - len(failed)} of {len(names)} passed", flush=True)
    os._exit(1 if failed or not names else 0)


def main():
    preferences = bpy.context.preferences
    preferences.view.show_splash, preferences.view.smooth_view = False, 0
    preferences.use_preferences_save = False
    preferences.system.viewport_aa = "OFF"  # costly without a GPU
    rtn_blender.register()
    steps = run(sys.argv[sys.argv.index("--") + 1 :] if "--" in sys.argv else [])
    bpy.app.timers.register(lambda: next(steps) or 0.05, first_interval=0.5, persistent=True)


main()
