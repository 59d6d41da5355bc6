"""The simplex method.

``_tableau.pxi`` and ``_method.pxi`` are the method itself, in doubles or in pairs of them. Matrix
games include them directly. For any other program, ``steps`` runs them on an array, ``program``
adds a bound on the error of every sign, and ``face`` finds all the optima.
"""
