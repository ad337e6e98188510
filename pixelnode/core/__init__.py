"""Internal. What every part shares: errors, notices, the clock and the feed."""
