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

# In order of preference, with Blender's default first.
COMMON_RATES = (24, 30, 25, 60, 50, 48, 120, 24000 / 1001, 30000 / 1001, 60000 / 1001, 100, 90, 240)
MAX_BUFFER_BYTES = 4 << 30  # all that a .glb could hold
WHOLE_FRAME_TOLERANCE = 0.005  # key times are 32-bit seconds


def key_rate(path: Path) -> float:
    """glTF stores seconds, so the rate is the one that puts every key on a whole frame."""
    times = _key_times(path)
    steps = np.diff(times)
    rates = list(COMMON_RATES)
    if len(times) > 2 and steps.min() > 1e-3:
        rates.append(round(np.ptp(times) / np.median(steps)) / float(np.ptp(times)))
    # An exporter may shift a clip by part of a frame, or end it on one, so accept 90% of keys.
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
    document, data = _split(glb)
    document.get("animations", []).sort(key=lambda clip: clip.get("name") not in names)
    return _joined(document, data)


def with_times_scaled(glb: bytes, factor: float) -> bytes:
    """Multiply every key's time. For the files of Blender's exporter, which packs them plainly."""
    document, chunk = _split(glb)
    data = bytearray(chunk)
    for accessor in _time_accessors(document):
        view = document["bufferViews"][accessor["bufferView"]]
        offset = view.get("byteOffset", 0) + accessor.get("byteOffset", 0)
        times = np.frombuffer(data, "<f4", accessor["count"], offset)
        times *= factor
        accessor["min"], accessor["max"] = [float(times.min())], [float(times.max())]
    return _joined(document, bytes(data))


def _time_accessors(document: Any) -> list[Any]:
    inputs = {s["input"] for clip in document.get("animations", ()) for s in clip["samplers"]}
    return [document["accessors"][index] for index in inputs]


def _joined(document: Any, data: bytes) -> bytes:
    text = json.dumps(document, separators=(",", ":")).encode()
    text += b" " * (-len(text) % 4)
    chunks = struct.pack("<I4s", len(text), b"JSON") + text
    if data:
        chunks += struct.pack("<I4s", len(data), b"BIN") + data
    return struct.pack("<4sII", b"glTF", 2, 12 + len(chunks)) + chunks


def _split(content: bytes) -> tuple[Any, bytes]:
    """The JSON document, and the binary chunk if there is one."""
    if content[:4] != b"glTF":
        return json.loads(content), b""
    (size,) = struct.unpack_from("<I", content, 12)
    return json.loads(content[20 : 20 + size]), content[28 + size :]


def _key_times(path: Path) -> Array:
    document, chunk = _split(path.read_bytes())
    buffers: dict[int, bytes] = {}
    times = [np.zeros(0, np.float32)]
    for accessor in _time_accessors(document):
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
