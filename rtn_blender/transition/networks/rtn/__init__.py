"""Harvey and Pal's Recurrent Transition Network."""
