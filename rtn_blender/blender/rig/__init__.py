"""An armature's bones: reading their poses, and finding the values that give new ones."""
