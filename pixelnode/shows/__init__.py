"""Internal. What a node plays by itself: files, the schedule, playback, MultiSync and looks."""
