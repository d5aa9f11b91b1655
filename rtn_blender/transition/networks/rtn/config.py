"""The options of the RTN. The defaults are the paper's network."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from typing import Any, Literal

from ....motion.joints import JOINTS

POSE_SIZE = 3 * len(JOINTS)


@dataclass(frozen=True)
class RtnConfig:
    frame_encoder: tuple[int, ...] = (512, 512)  # the units of each hidden layer
    future_encoders: tuple[int, ...] = (128, 128)  # none: no conditioning on the target
    lstm: int = 512
    decoder: tuple[int, ...] = (256, 128)
    initial_state: Literal["learned", "common", "zero"] = "learned"
    residual: bool = True
    terrain: bool = True
    # Correct the base motion's steps instead of holding the last frame. Such a network also
    # reads the time to arrival and what is unknown, and predicts rotations.
    guided: bool = False

    @staticmethod
    def from_dict(values: Mapping[str, Any]) -> RtnConfig:
        """The inverse of `asdict`, also after a trip through JSON. Other keys are ignored."""
        given = {field.name: values[field.name] for field in fields(RtnConfig)}
        restored: dict[str, Any] = {
            name: tuple(value) if isinstance(value, list) else value
            for name, value in given.items()
        }
        return RtnConfig(**restored)

    def scaled(self, width: float) -> RtnConfig:
        """The same network with every layer `width` times as wide."""

        def units(sizes: tuple[int, ...], least: int = 1) -> tuple[int, ...]:
            return tuple(max(round(size * width), least) for size in sizes)

        return replace(
            self,
            frame_encoder=units(self.frame_encoder),
            future_encoders=units(self.future_encoders),
            lstm=units((self.lstm,))[0],
            # A decoder narrower than a pose could not express every pose.
            decoder=units(self.decoder, POSE_SIZE),
        )
