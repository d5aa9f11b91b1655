"""What a bone's name says about it. Names are evidence; structure has the last word."""

import re
import unicodedata
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import pairwise

_LEG = {"thigh": 0.5, "shin": 0.5, "foot": 0.2, "toe": 0.1}
_ARM = {"arm": 0.7, "forearm": 0.3, "hand": 0.2, "shoulder": 0.1}

# Words, and how strongly each suggests a part. The first row that matches decides, and a bone
# is never taken for a part that its row leaves out.
_VOCABULARY: tuple[tuple[str, Mapping[str, float]], ...] = (
    ("footthumb footindex footmiddle", {"toe": 0.8}),
    (
        "finger fingers thumb index handmiddle ring pinky pinkie little metacarpal carpal eye eyes "
        "eyelid eyebrow brow lid jaw tongue teeth lip lips mouth nose cheek chin ear forehead "
        "hair ponytail tail skirt cape cloak coat cloth sleeve wing wings breast bust pectoral "
        "weapon sword shield prop slot handslot socket camera heel headtop metatarsals "
        "horn antenna quiver backpack",
        {"other": 1},
    ),
    ("toe toes toebase ball zeh orteil つま", {"toe": 1}),
    ("ankle 足首", {"foot": 1.1}),
    ("foot fuss pied pie", {"foot": 1, "toe": 0.2}),
    (
        "shin calf knee lowerleg lowleg loleg leglower leglow downleg tibia crus ひざ 膝",
        {"shin": 1},
    ),
    ("thigh upleg upperleg legupper legup femur cuisse muslo 足", {"thigh": 1}),
    ("forearm elbow lowerarm lowarm loarm armlower armlow radius ulna ひじ 肘", {"forearm": 1}),
    ("upperarm uparm armupper armup humerus bicep 腕", {"arm": 1}),
    ("wrist 手首", {"hand": 1.1}),
    ("hand mano", {"hand": 1}),
    ("palm paw", {"hand": 0.5, "foot": 0.2}),
    ("clavicle collar collarbone clav scapula 肩", {"shoulder": 1}),
    ("shoulder shldr", {"shoulder": 0.8, "arm": 0.5}),
    ("leg bein jambe pierna", _LEG),
    ("arm bras brazo", _ARM),
    ("buttock", {"other": 1}),
    ("hipjoint", {"thigh": 0.1}),
    ("hip hips", {"hips": 1, "thigh": 0.5}),
    ("pelvis 下半身", {"hips": 1}),
    ("head kopf tete cabeza 頭", {"head": 1}),
    ("neck lowerneck upperneck 首", {"neck": 1}),
    (
        "spine chest upperchest torso abdomen waist lowerback upperback thorax ribcage 上半身",
        {"spine": 1},
    ),
    ("middle", {"other": 1}),
)
_ROW = {word: row for row, (words, _) in enumerate(_VOCABULARY) for word in words.split()}

_SIDES = {
    **dict.fromkeys(("l", "left", "lf", "lft", "lt", "links", "gauche", "izq", "左"), "left"),
    **dict.fromkeys(("r", "right", "rt", "rgt", "rechts", "droite", "der", "右"), "right"),
}
# Bones that serve the rig rather than stand for a part of the body.
_HELPER_WORDS = (
    "twist roll ik fk pole target ctrl ctl control con mch tweak helper share sharebone dummy "
    "adj corrective correct end nub tip site effector vis wgt to inner outer fwd bck 捩"
)
_HELPERS = frozenset(_HELPER_WORDS.split())
_FILLERS = ("base", "bend", "upper", "lower", "joint", "in")
_KNOWN = frozenset((*_ROW, *_SIDES, *_HELPERS, *_FILLERS))
_WORD = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+|[左右捩先]|[^\W\d_a-zA-Z左右捩先]+")


@dataclass(frozen=True)
class Label:
    side: str | None = None
    parts: Mapping[str, float] = field(default_factory=dict)  # empty for a meaningless name
    helper: bool = False

    def allows(self, part: str) -> bool:
        return not self.parts or part in self.parts

    def suggests(self, part: str) -> bool:
        return part in self.parts and not self.helper


def read_labels(names: Sequence[str]) -> list[Label]:
    spelled = [_words(name) for name in names]
    # A word in nearly every name is the character's or the exporter's: "RingMaster_Hips".
    counts = Counter(word for words in spelled for word in set(words))
    prefix = {word for word, count in counts.items() if count > max(0.8 * len(names), 4)}
    return [
        _label([word for word in words if word not in prefix], name)
        for words, name in zip(spelled, names, strict=True)
    ]


def _words(name: str) -> list[str]:
    name = unicodedata.normalize("NFKC", re.split("[:|]", name)[-1])
    return [part for word in _WORD.findall(name) for part in _parts_of(word.lower())]


@lru_cache(maxsize=4096)
def _parts_of(word: str) -> tuple[str, ...]:
    """Part words that no capital separates: "lefthandindex", "lfemur", "TOSPINE"."""
    splits: dict[int, tuple[str, ...]] = {0: ()}
    for end in range(1, min(len(word), 64) + 1):
        ways = [(*splits[at], word[at:end]) for at in splits if word[at:end] in _KNOWN]
        if ways:
            splits[end] = min(ways, key=len)
    if len(word) in splits:
        return splits[len(word)]
    side = next((side for side in ("left", "right") if word.startswith(side)), None)
    return (word,) if side is None else (side, word.removeprefix(side))


def _label(words: list[str], name: str) -> Label:
    side = next((_SIDES[word] for word in words if word in _SIDES), None)
    words = [word for word in words if word not in _SIDES]
    compounds = [a + b for a, b in pairwise(words)]
    rows = [_ROW[word] for word in words + compounds if word in _ROW]
    if side is None:  # "SpineShoulder" and "spine_tail" are spine bones
        rows = [row for row in rows if "spine" in _VOCABULARY[row][1]] or rows
    helper = not _HELPERS.isdisjoint(words) or name.startswith("__")
    return Label(side, _VOCABULARY[min(rows)][1] if rows else {}, helper)
