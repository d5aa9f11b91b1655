"""An output that gathers the actions of several join and loop jobs."""

from argparse import Namespace
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ...motion.errors import TransitionError
from ..arguments import require_bpy
from ..styling import measure_example_file, needs_opening
from .ledger import Result


class ClipFile:
    """Opens the input once, when first needed. New actions are kept on disk until `save`."""

    def __init__(self, arguments: Namespace) -> None:
        self.arguments = arguments
        self._opened: Any = None  # the armature, or the error that opening gave

    def make(self, arguments: Namespace, part: Path) -> Result:
        if needs_opening(arguments):  # the example's scene takes the place of the input's
            self._opened = None
            measure_example_file(arguments)
        armature = self._armature()
        from ...blender.formats.blend import move_action_to
        from ..commands.join_scene import make_clip

        report = make_clip(armature, arguments)
        result = {
            "warnings": list(report.warnings),
            "slide": round(report.slide, 2),
            "clips_slide": round(report.clips_slide, 2),
            "sink": round(report.sink, 2),
            "seam": round(report.seam, 2),
            "action": report.action.name,
            "start": report.start,
            "target": report.target,
            "length": report.length,
            "range": report.range,
            "in_place": report.in_place,
            "speeds": [round(speed, 3) for speed in report.speeds],
        }
        move_action_to(part, report.action)
        return result

    def save(self, parts: Sequence[Path]) -> Result:
        armature = self._armature()
        from ...blender.formats.blend import add_action
        from ..commands.join_scene import save_clips

        save_clips(armature, [add_action(part) for part in parts], self.arguments)
        return {}

    def _armature(self) -> Any:
        if self._opened is None:
            try:
                require_bpy("Joining clips")
                from ..commands.join_scene import open_clips

                self._opened = open_clips(self.arguments)
            except TransitionError as error:
                self._opened = error
        if isinstance(self._opened, TransitionError):
            raise self._opened.with_traceback(None)
        return self._opened
