"""Every extreme equilibrium of a two-player game, in fractions.

Read ``_face.pxd`` first, for the polyhedra and their labels, and then ``_branch.pyx``, for the
method. From the public call down:

    _all.py              the options, the limits and the warning about rounding
    _noise_screens.pyx   quick tests that spare most games that warning's work
    _listing.py          turns vertices into results, sorts them and numbers the components
    _tree.py             keeps the open nodes, and shares them among threads
    _payoffs.py          the tables for the kernel, in floats or in the integers of _fractions.pyx
    _branch.pyx          searches below one node, and reports through _log.pxd
    _reverse_search.pxd  lists the vertices of a face at which the search ends
    _simplex.pxd         moves to a smaller face, by the pivots of _floats.pxd or _integers.pxd

A *limb* is a 64-bit word of a long integer (``_limbs.h``). The *meter* counts a kernel's work, and
stops it at a limit or at Ctrl-C (``fpcore/_runtime/meter.pxd``).
"""
