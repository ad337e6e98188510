"""Internal. FPP's MultiSync, as a master and as a follower."""
