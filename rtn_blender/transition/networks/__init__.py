"""Step 3: predict the motion of the body."""
