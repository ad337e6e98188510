"""Internal. What a config means on a board: patch, tick plans, pins and budgets."""
