"""The shot book: hand-posed shots, generated with the defaults and judged on the skin.

Lengths are metres at human size and time is 30 fps. Only `characters`, `rigify` and `staging`
use Blender.
"""
