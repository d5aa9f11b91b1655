"""Model files: one .npz of weights and JSON metadata, with no pickles."""

from __future__ import annotations

import json
import zipfile
import zlib
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, replace
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from ...motion.arrays import Tensor
from ...motion.errors import ModelError
from ...motion.files import atomic_output
from ...motion.joints import FPS, JOINTS
from ..style.offsets import Style

FORMAT = "rtn-model"
VERSION = 2  # 2 added the body network
STYLES_VERSION = 1  # of the presets in the metadata, which have a version of their own
MAX_BYTES = 2**30  # unpacked
SHOWN_TAKES = 4
ROLES = ("rtn", "refiner", "body")


@dataclass(frozen=True, eq=False)
class Network:
    """`config` is JSON. It has the architecture and `longest`, the longest length trained on."""

    config: dict[str, Any]
    weights: dict[str, Tensor]
    training: dict[str, Any] = field(default_factory=dict)  # data, preset and budget


@dataclass(frozen=True, eq=False)
class Model:
    rtn: Network | None = None
    refiner: Network | None = None
    body: Network | None = None
    styles: Mapping[str, Style] = field(default_factory=dict)  # a studio's own presets

    @property
    def networks(self) -> dict[str, Network]:
        return {role: network for role in ROLES if (network := getattr(self, role))}

    @property
    def main(self) -> Network | None:
        """The network that makes the motion, unless the RTN alone is asked for."""
        return self.body or self.refiner

    def with_network(self, role: str, network: Network) -> Model:
        """A body network and a refiner do the same job, so one replaces the other."""
        others: dict[str, Any] = {} if role == "rtn" else {"refiner": None, "body": None}
        others[role] = network
        return replace(self, **others)

    @property
    def takes(self) -> int:
        """How many takes are offered side by side. A body network has any number."""
        if self.body:
            return SHOWN_TAKES
        return int(self.refiner.config["takes"]) if self.refiner else 1


def shipped_models() -> list[str]:
    return sorted(path.stem for path in _shipped_folder().glob("*.npz"))


def load_model(name_or_path: str | Path) -> Model:
    """A shipped model by its name, or a file. It is read again only when the file changes."""
    shipped = str(name_or_path) in shipped_models()
    path = _shipped_folder() / f"{name_or_path}.npz" if shipped else Path(name_or_path).expanduser()
    if not path.is_file():
        names = ", ".join(shipped_models())
        raise ModelError(f'No model "{name_or_path}" found; give a model file or one of: {names}.')
    status = path.stat()
    return _read(path.resolve(), status.st_mtime_ns, status.st_size)


def save_model(path: Path, model: Model) -> None:
    networks = model.networks
    metadata = {
        "format": FORMAT,
        "version": VERSION if model.body else 1,
        "joints": JOINTS,
        "fps": FPS,
        "networks": {
            role: {"config": n.config, "training": n.training, "shapes": _shapes(n.weights)}
            for role, n in networks.items()
        },
    }
    if model.styles:
        presets = {name: asdict(style) for name, style in model.styles.items()}
        metadata["styles"] = {"version": STYLES_VERSION, "presets": presets}
    arrays: dict[str, Any] = {"metadata": np.frombuffer(json.dumps(metadata).encode(), np.uint8)}
    for role, network in networks.items():
        for name, values in network.weights.items():
            # Half precision halves the file; statistics and biases are small and stay exact.
            arrays[f"{role}/{name}"] = values.astype(np.float16 if values.ndim > 1 else np.float32)
    with atomic_output(path) as temporary, temporary.open("wb") as file:
        np.savez(file, **arrays)


def _shipped_folder() -> Path:
    package = Path(__file__).resolve().parents[2]
    return package / "models" if (package / "models").is_dir() else package.parent / "models"


def _shapes(weights: dict[str, Tensor]) -> dict[str, list[int]]:
    return {name: list(values.shape) for name, values in weights.items()}


@lru_cache(maxsize=2)
def _read(path: Path, _modified: int, _size: int) -> Model:
    try:
        with zipfile.ZipFile(path) as archive:
            if sum(entry.file_size for entry in archive.infolist()) > MAX_BYTES:
                raise ModelError(f'"{path.name}" unpacks to over 1 GB; pick a model file.')
        with np.load(path, allow_pickle=False) as arrays:
            return _unpack(path, arrays)
    except (
        *(OSError, EOFError, ValueError, KeyError, TypeError, AttributeError),
        *(MemoryError, RuntimeError, zipfile.BadZipFile, zlib.error),
    ) as error:
        raise ModelError(
            f'"{path.name}" is damaged or is no model file; copy or export it again.'
        ) from error


def _unpack(path: Path, arrays: Any) -> Model:
    metadata = json.loads(arrays["metadata"].tobytes())
    if metadata["format"] != FORMAT:
        raise ValueError("another format")
    styles = metadata.get("styles", {"version": STYLES_VERSION, "presets": {}})
    if metadata["version"] > VERSION or styles["version"] > STYLES_VERSION:
        raise ModelError(f'"{path.name}" is from a newer RTN In-Between; update the add-on.')
    if tuple(metadata["joints"]) != JOINTS or not metadata["networks"]:
        raise ValueError("other joints, or no network")
    networks = {}
    for role, about in metadata["networks"].items():
        weights = {name: arrays[f"{role}/{name}"].astype(np.float32) for name in about["shapes"]}
        finite = all(np.isfinite(values).all() for values in weights.values())
        if not finite or _shapes(weights) != about["shapes"] or about["config"]["longest"] < 1:
            raise ValueError("bad weights")
        networks[role] = Network(about["config"], weights, about["training"])
    presets = {name.casefold(): Style(**offsets) for name, offsets in styles["presets"].items()}
    if not all(np.isfinite(style.as_array()).all() for style in presets.values()):
        raise ValueError("bad presets")
    return Model(**networks, styles=presets)
