"""The way round walls and furniture, and what blocks a line that is given.

Inside this package lengths are metres at human size, and a place seen from above is a complex
number in the frame of a `Site`.
"""

from .blockage import Obstruction, obstruction
from .way import find_way

__all__ = ["Obstruction", "find_way", "obstruction"]
