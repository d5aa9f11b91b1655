"""The scoreboard: how good the finished motion is."""
