"""Reading a rig's animation, keys and actions."""
