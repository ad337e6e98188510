"""Internal. Looks by name: who has put which on, the trigger channel, and what outlasts a restart."""
