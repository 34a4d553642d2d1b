"""The linearisation of a uniform state, its roots, and bounds on them."""
