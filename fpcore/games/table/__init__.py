"""``Game``, a full table of payoffs, and its kernels."""
