"""The errors that users meet. Each message names the cause and the way out."""


class TransitionError(Exception):
    """Base of every error that bad input causes."""


class RangeError(TransitionError):
    """A frame range, length or other option cannot be used."""


class RigError(TransitionError):
    """The rig is missing, is no humanoid, or cannot be keyed."""


class TerrainError(TransitionError):
    """The terrain is missing or is nowhere under the character."""


class FileError(TransitionError):
    """A file cannot be read or written."""


class ModelError(TransitionError):
    """A model file or checkpoint is missing, damaged or too new."""


class DeviceError(TransitionError):
    """The device or the package that was asked for is not there."""


class CancelledError(TransitionError):
    """The user stopped the work, and nothing was changed."""
