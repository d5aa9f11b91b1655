"""The steps of joining two clips: reading their gait, cutting, placing, and easing the seams."""
