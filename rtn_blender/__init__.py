"""RTN In-Between: generate the motion between two keyframes on any humanoid rig.

Importing this package imports neither bpy nor torch.
"""


def register() -> None:
    """Enable the add-on in the running Blender."""
    from .blender import ui

    ui.register(_command)


def unregister() -> None:
    from .blender import ui

    ui.unregister()


def _command(arguments: list[str]) -> int:
    """What `blender --command rtn` runs."""
    from .cli.main import main

    return main(arguments)
