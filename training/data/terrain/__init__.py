"""Ground for motion that was captured without any. Leg lengths, Z up, 30 fps."""
