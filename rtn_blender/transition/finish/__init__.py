"""Step 4: blend onto the target, fit the skeleton, lock the feet and meet the pins."""
