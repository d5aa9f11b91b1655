"""The panel's menu of shipped models. It stores nothing: it shows and sets the `model` field."""

from typing import Any

from bpy.props import EnumProperty

from ...transition.networks.model_file import shipped_models
from ...transition.request import DEFAULT_MODEL

# Blender keeps no reference to a menu's strings, so they must be constants.
_SHIPPED = (
    (DEFAULT_MODEL, "Default", "The best motion, at any length", 0),
    (
        "paper",
        "Original RTN",
        "Harvey and Pal's network as published, trained for 30 frames of upright locomotion",
        1,
    ),
)
_OWN_FILE = ("FILE", "Your File", "The model file in the field below", 2)


def model_menu() -> Any:
    return EnumProperty(
        name="Model",
        description="The network that makes the motion",
        items=_items,
        get=_chosen,
        set=_choose,
        options={"SKIP_SAVE"},
    )


def _items(settings: Any, _context: Any) -> list[tuple[str, str, str, int]]:
    installed = shipped_models()
    items = [item for item in _SHIPPED if item[0] in installed]
    return [*items, _OWN_FILE] if _chosen(settings) == _OWN_FILE[-1] else items


def _chosen(settings: Any) -> int:
    name = settings.model.strip() or DEFAULT_MODEL
    numbers = {model: number for model, _, _, number in _SHIPPED if model in shipped_models()}
    return numbers.get(name, _OWN_FILE[-1])


def _choose(settings: Any, number: int) -> None:
    if number != _OWN_FILE[-1]:
        name = _SHIPPED[number][0]
        settings.model = "" if name == DEFAULT_MODEL else name
