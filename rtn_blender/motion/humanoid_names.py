"""What a bone's name says about it. Names are evidence; structure has the last word."""

import re
import unicodedata
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

_LEG = {"thigh": 0.5, "shin": 0.5, "foot": 0.2, "toe": 0.1}
_ARM = {"arm": 0.7, "forearm": 0.3, "hand": 0.2, "shoulder": 0.1}

# Words, and how strongly each suggests a part. The first row that matches decides, and a bone
# is never taken for a part that its row leaves out.
_VOCABULARY: tuple[tuple[str, Mapping[str, float]], ...] = (
    (
        "finger fingers thumb index middle ring pinky pinkie little metacarpal carpal eye eyes "
        "eyelid eyebrow brow lid jaw tongue teeth lip lips mouth nose cheek chin ear forehead "
        "hair ponytail skirt cape cloak coat cloth sleeve wing wings breast bust pectoral "
        "weapon sword shield prop slot handslot socket camera heel",
        {"other": 1},
    ),
    ("tail", {"tail": 1}),
    ("toe toes toebase ball zeh orteil つま先 足先", {"toe": 1}),
    ("foot ankle fuss pied pie 足首", {"foot": 1, "toe": 0.2}),
    ("shin calf knee lowerleg lowleg loleg leglower downleg tibia crus ひざ 膝", {"shin": 1}),
    ("thigh upleg upperleg legupper uleg femur cuisse muslo 足", {"thigh": 1}),
    ("forearm elbow lowerarm lowarm loarm armlower radius ulna ひじ 肘", {"forearm": 1}),
    ("upperarm uparm armupper humerus bicep 腕", {"arm": 1}),
    ("wrist 手首", {"hand": 1.1}),
    ("hand mano", {"hand": 1}),
    ("palm paw", {"hand": 0.5, "foot": 0.2}),
    ("clavicle collar collarbone clav scapula 肩", {"shoulder": 1}),
    ("shoulder shldr", {"shoulder": 0.8, "arm": 0.5}),
    ("leg bein jambe pierna", _LEG),
    ("arm bras brazo", _ARM),
    ("buttock hipjoint", {"other": 1}),
    ("hip hips", {"hips": 1, "thigh": 0.5}),
    ("pelvis 下半身", {"hips": 1}),
    ("head kopf tete cabeza 頭", {"head": 1}),
    ("neck lowerneck upperneck 首", {"neck": 1}),
    (
        "spine chest upperchest torso abdomen waist lowerback upperback thorax ribcage 上半身",
        {"spine": 1},
    ),
)
_ROW = {word: row for row, (words, _) in enumerate(_VOCABULARY) for word in words.split()}

_SIDES = {
    **dict.fromkeys(("l", "left", "lf", "lft", "lt", "左"), "left"),
    **dict.fromkeys(("r", "right", "rt", "rgt", "右"), "right"),
}
# Bones that serve the rig rather than stand for a part of the body.
_HELPER_WORDS = (
    "twist roll ik fk pole target ctrl ctl control con mch tweak helper share sharebone dummy "
    "adj corrective correct end nub top tip site effector vis wgt to 捩 先"
)
_HELPERS = frozenset(_HELPER_WORDS.split())
_WORD = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+|[左右捩]|[^\W\d_a-zA-Z左右捩]+")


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
    return [part for word in _WORD.findall(name) for part in _split_side(word.lower())]


def _split_side(word: str) -> list[str]:
    """Part a side that is written into the word: "lefthand", "lfemur", "footr"."""
    if word not in _ROW:
        for side in _SIDES:
            for rest in (word.removeprefix(side), word.removesuffix(side)):
                if rest != word and (rest in _ROW or len(side) > 3) and rest:
                    return [side, rest]
    return [word]


def _label(words: list[str], name: str) -> Label:
    side = next((_SIDES[word] for word in words if word in _SIDES), None)
    words = [word for word in words if word not in _SIDES]
    compounds = [a + b for a, b in zip(words, words[1:], strict=False)]
    rows = [_ROW[word] for word in words + compounds if word in _ROW]
    helper = not _HELPERS.isdisjoint(words) or name.startswith("__")
    return Label(side, _VOCABULARY[min(rows)][1] if rows else {}, helper)
