"""From a folder of BVH clips to a store: mapped, resampled, cut at glitches, given terrain."""

import hashlib
import sys
import zlib
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import asdict
from functools import partial
from multiprocessing import get_context
from pathlib import Path
from typing import Any

import numpy as np
from tqdm import tqdm

from rtn_blender.motion import rotations as rot
from rtn_blender.motion.arrays import Array
from rtn_blender.motion.bvh import read_bvh
from rtn_blender.motion.errors import FileError, TransitionError
from rtn_blender.motion.joints import FPS, HUMAN_LEG, LEGS, TOES
from rtn_blender.motion.kinematics import bone_vectors
from rtn_blender.motion.poses import Poses, leg_length, pelvis
from rtn_blender.motion.signals import runs
from rtn_blender.transition.clip.fill import ClipSource

from .catalogue import Entry
from .replacing import holds_store, replacing_store
from .splicing import Movement, head_heights, jumps, moves_in, splices
from .store import PreparedClip, Span, Store, write_store
from .terrain.contacts import foot_contacts
from .terrain.fitting import fit_terrains
from .terrain.laying import lay_at_random

RECIPE = 4  # raise it when preparing changes, so that cached data is made again
SPAN_FRAMES = 180
SHORTEST = 14
GLITCH = 0.35 / HUMAN_LEG  # a joint's acceleration, per frame squared
UNEVEN = 0.12  # leg lengths between the lowest and the highest footfall
SLOWEST_LAID = 0.45  # leg lengths a second
LAYINGS = 3  # tries for each level span
LAID_WEIGHT = 0.6  # of them all, where the level span has 1
SPLICED_WEIGHT = 0.07
MOST_MOVES = 240  # of one actor
MOST_SPLICES = 100


def prepare(source: Path, entries: list[Entry], output: Path, jobs: int = 1) -> Store:
    """Does nothing when `output` already holds these very clips."""
    fingerprint = _fingerprint(source, entries)
    # No store stays open here: Windows cannot replace files that are memory-mapped.
    if holds_store(output) and Store(output).about["fingerprint"] == fingerprint:
        return Store(output)
    trained = [entry for entry in entries if entry.split == "train"]
    summary = f'{len(trained)} clips of "{source.resolve().name}", split train'
    about = {"fingerprint": fingerprint, "summary": summary, "source": str(source.resolve())}
    with replacing_store(output) as staging:
        write_store(staging, _clips(source, entries, jobs), about)
    return Store(output)


def read_clip(path: Path) -> tuple[Poses, Array]:
    """The clip at 30 fps in leg lengths, with joint 0 between the thighs, and its joints."""
    source = ClipSource(read_bvh(path))
    poses = source.poses
    if abs(source.fps - FPS) > 0.1:
        poses = poses.at(np.arange(0, len(poses) - 0.999, source.fps / FPS))
    positions = poses.positions / np.median(leg_length(poses.positions))
    positions[:, 0] = pelvis(positions)
    return Poses(positions, rot.continuous(poses.rotations)), source.present


def _fingerprint(source: Path, entries: list[Entry]) -> str:
    files = [source / entry.file for entry in entries]
    stamps = [(f.stat().st_size, f.stat().st_mtime_ns) for f in files if f.exists()]
    return hashlib.sha256(repr((RECIPE, entries, stamps)).encode()).hexdigest()


def _clips(source: Path, entries: list[Entry], jobs: int) -> Iterator[PreparedClip]:
    usable = 0
    skeletons: dict[Any, tuple[dict[str, Any], list[Movement]]] = {}
    rng = np.random.default_rng(0)
    jobs = min(jobs, 61) if sys.platform == "win32" else jobs  # the most that Windows allows
    with ProcessPoolExecutor(jobs, get_context("spawn")) as pool:
        results = pool.map(partial(_prepare_clip, source), entries)
        for result in tqdm(results, "prepare", len(entries), unit="clip", mininterval=2):
            if isinstance(result, str):
                tqdm.write(f"Skipped: {result}")
                continue
            clip, moves = result
            usable += bool(clip.spans)
            yield clip
            if moves:
                kept = skeletons.setdefault(_skeleton(clip, moves[0]), (clip.about, []))[1]
                kept += moves
                while len(kept) > MOST_MOVES:
                    kept.pop(rng.integers(len(kept)))
        spliced = pool.map(_spliced_clip, skeletons.values())
        yield from tqdm(spliced, "splice", len(skeletons), unit="actor", mininterval=2)
    if not usable:
        raise FileError(
            f'No clip in "{source}" is usable; give humanoid BVH clips of a second or more.'
        )


def _skeleton(clip: PreparedClip, move: Movement) -> tuple[Any, ...]:
    """The same for clips whose bones are."""
    lengths = np.linalg.norm(bone_vectors(move.poses.positions[0]), axis=-1)
    return clip.about["actor"], *clip.about["present"], *lengths[list(LEGS[0][1:])].round(3)


def _prepare_clip(source: Path, entry: Entry) -> tuple[PreparedClip, list[Movement]] | str:
    try:
        poses, present = read_clip(source / entry.file)
    except TransitionError as error:
        return f"{entry.file}: {error}"
    rng = np.random.default_rng(zlib.crc32(entry.file.encode()))
    made, moves = [], []
    for piece in _clean_pieces(poses):
        count = max(1, round(2 * len(piece) / SPAN_FRAMES) - 1) + (SPAN_FRAMES < len(piece) < 225)
        firsts = np.linspace(0, max(len(piece) - SPAN_FRAMES, 0), count).round().astype(int)
        parts = [piece[first : first + SPAN_FRAMES] for first in firsts]
        # Long takes repeat themselves, so a clip counts as the square root of its length.
        weight = len(piece) / sum(map(len, parts)) / np.sqrt(max(len(poses), 150) / 150)
        for part in parts:
            made += _spans(part, weight, rng, LAYINGS)
        moves += moves_in(piece) if entry.split == "train" else []
    return PreparedClip({**asdict(entry), "present": present.tolist()}, made), moves


def _spliced_clip(skeleton: tuple[dict[str, Any], list[Movement]]) -> PreparedClip:
    about, moves = skeleton
    rng = np.random.default_rng(zlib.crc32(about["file"].encode()))
    made = []
    for poses in splices(moves, rng, min(len(moves), MOST_SPLICES)):
        rise = np.ptp(head_heights(poses[[0, -1]]))  # getting up and lying down are the scarcest
        made += _spans(poses, SPLICED_WEIGHT * (1 + 2 * rise**3), rng, 1)
    return PreparedClip({**about, "file": "", "description": "spliced"}, made)


def _clean_pieces(poses: Poses) -> list[Poses]:
    jolts = np.linalg.norm(np.diff(poses.positions, 2, axis=0), axis=-1).max(-1, initial=0)
    clean = np.pad(jolts < GLITCH, 1, mode="edge") if len(jolts) else np.zeros(0, bool)
    return [poses[run] for run in runs(clean) if run.stop - run.start >= SHORTEST]


def _spans(poses: Poses, weight: float, rng: np.random.Generator, layings: int) -> list[Span]:
    positions = poses.positions
    speed = float(np.linalg.norm(np.diff(positions[::5, 0, :2], axis=0), axis=-1).mean() * FPS / 5)
    toes = positions[:, TOES, 2][foot_contacts(positions)[:, 1::2]]
    uneven = len(toes) > 5 and np.ptp(np.percentile(toes, [5, 95])) > UNEVEN
    # Travel leads, then getting up and down; exercise on the spot comes last.
    interest = np.clip(0.35 + 1.3 * speed + np.ptp(positions[:, 0, 2]), 0, 1)
    low = (positions[:, 0, 2] - positions[..., 2].min(-1)).min() < 0.45
    # An animator who wants a jump keys it, so two poses on the ground should mean a walk.
    weight *= interest * (1.6 if low else 1) * (0.5 if jumps(positions) else 1)
    spans = [Span(poses, fit_terrains(positions, rng), weight, speed, bool(uneven))]
    if speed > SLOWEST_LAID and not uneven and not low:
        for laid in filter(None, (lay_at_random(poses, rng) for _ in range(layings))):
            spans.append(
                Span(laid[0], [laid[1]], LAID_WEIGHT * weight / layings, speed, True, laid=True)
            )
    return spans
