"""From BVH clips to prepared data, and from that to training windows."""
