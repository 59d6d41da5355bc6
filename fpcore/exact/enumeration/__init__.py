"""Lists of equilibria: ``all_equilibria`` in ``extreme``, and ``find_equilibria``."""
