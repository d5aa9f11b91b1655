"""The user's corrections to the bone map, which are saved on the armature object."""

from collections.abc import Mapping

from bpy.types import Object

from ..motion.errors import RigError

PROPERTY = "rtn_bones"
VERSION = 1


def read_overrides(obj: Object) -> dict[str, str]:
    """Joint to bone, with "" for a joint that the rig is said to lack."""
    stored = obj.get(PROPERTY)
    if stored is None:
        return {}
    try:
        if stored["version"] > VERSION:
            raise RigError(
                f'The bone map of "{obj.name}" is from a newer RTN In-Between. Update the add-on.'
            )
        return {joint: str(bone) for joint, bone in stored["bones"].items()}
    except (AttributeError, KeyError, TypeError) as error:
        raise RigError(
            f'The bone map of "{obj.name}" is damaged. Delete its custom property "{PROPERTY}".'
        ) from error


def write_overrides(obj: Object, overrides: Mapping[str, str]) -> None:
    if overrides:
        obj[PROPERTY] = {"version": VERSION, "bones": dict(overrides)}
        obj.property_overridable_library_set(f'["{PROPERTY}"]', True)
    elif PROPERTY in obj:
        del obj[PROPERTY]
