"""The foot lock: contacts are held still on the ground, and the legs follow by IK."""
