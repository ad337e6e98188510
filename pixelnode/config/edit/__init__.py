"""Internal. Changes to a config's text that keep its comments and layout."""
