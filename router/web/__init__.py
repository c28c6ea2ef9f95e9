"""The page: a process of its own, between browsers and the control socket."""
