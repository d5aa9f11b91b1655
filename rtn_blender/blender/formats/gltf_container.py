"""The parts of a glTF file that Blender's add-on keeps from us: key times, order, embedding."""

import base64
import json
import struct
from collections.abc import Collection
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import numpy as np

from ...motion.arrays import Array
from ...motion.text import read_bytes

# Blender's default comes first: it stands wherever the keys allow it.
COMMON_RATES = (24, 30, 25, 60, 50, 48, 120, 24000 / 1001, 30000 / 1001, 60000 / 1001, 100, 90, 240)
MAX_BUFFER_BYTES = 4 << 30  # all that a .glb could hold
WHOLE_FRAME_TOLERANCE = 0.005  # key times are 32-bit seconds


def frame_rate(path: Path) -> float:
    """glTF stores seconds, so the rate is the one that puts every key on a whole frame."""
    times = _key_times(path)
    steps = np.diff(times)
    rates = list(COMMON_RATES)
    if len(times) > 2 and steps.min() > 1e-3:
        rates.append(round(np.ptp(times) / np.median(steps)) / float(np.ptp(times)))
    # An exporter may shift a clip by part of a frame, or end it on one, so most keys will do.
    for share in (1.0, 0.9):
        for rate in rates:
            whole = np.abs(times * rate - np.round(times * rate)) < WHOLE_FRAME_TOLERANCE
            if whole.sum() >= share * len(times):
                return rate
    return COMMON_RATES[0]


def as_text(glb: bytes) -> str:
    """A .glb as a .gltf with its data embedded: only a single file can be replaced atomically."""
    document, data = _split(glb)
    if data:
        encoded = base64.b64encode(data[: document["buffers"][0]["byteLength"]]).decode()
        document["buffers"][0]["uri"] = f"data:application/octet-stream;base64,{encoded}"
    return json.dumps(document, separators=(",", ":"))


def with_clip_first(glb: bytes, names: Collection[str]) -> bytes:
    """Move the animation with one of these names to the front, where importers play it."""
    document, _ = _split(glb)
    document.get("animations", []).sort(key=lambda clip: clip.get("name") not in names)
    text = json.dumps(document, separators=(",", ":")).encode()
    text += b" " * (-len(text) % 4)
    rest = glb[20 + struct.unpack_from("<I", glb, 12)[0] :]
    sizes = struct.pack("<II", 20 + len(text) + len(rest), len(text))
    return glb[:8] + sizes + b"JSON" + text + rest


def _split(content: bytes) -> tuple[Any, bytes]:
    """The JSON document, and the binary chunk if there is one."""
    if content[:4] != b"glTF":
        return json.loads(content), b""
    (size,) = struct.unpack_from("<I", content, 12)
    return json.loads(content[20 : 20 + size]), content[28 + size :]


def _key_times(path: Path) -> Array:
    document, chunk = _split(path.read_bytes())
    inputs = {s["input"] for clip in document.get("animations", ()) for s in clip["samplers"]}
    buffers: dict[int, bytes] = {}
    times = [np.zeros(0, np.float32)]
    for accessor in (document["accessors"][index] for index in inputs):
        view = document["bufferViews"][accessor["bufferView"]] if "bufferView" in accessor else None
        if view is None or "extensions" in view:  # sparse or compressed
            continue
        if view["buffer"] not in buffers:
            uri = document["buffers"][view["buffer"]].get("uri")
            buffers[view["buffer"]] = _load(uri, path) if uri else chunk
        offset = view.get("byteOffset", 0) + accessor.get("byteOffset", 0)
        times.append(np.frombuffer(buffers[view["buffer"]], "<f4", accessor["count"], offset))
    return np.unique(np.concatenate(times).astype(float).round(5))


def _load(uri: str, path: Path) -> bytes:
    if uri.startswith("data:"):
        return base64.b64decode(uri.partition(",")[2])
    return read_bytes(path.parent / unquote(uri), MAX_BUFFER_BYTES)
