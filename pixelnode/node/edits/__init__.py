"""Every way in which a client changes the config, a module for each. None of them knows HTTP."""
