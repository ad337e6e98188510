"""Many nodes as one thing: reaching them over HTTP, their overview, and pushing to them."""
