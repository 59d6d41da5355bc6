"""The compiled base of the results of `minimax`.

Python would take longer to make a result and to unpack it than a small game takes to solve.
"""

import copyreg

from fpcore._base.pickling import unversioned


cdef class Triple:
    """It unpacks, and is indexed, as the tuple `(value, row strategy, column strategy)`."""

    def __iter__(self):
        row, column = self.strategies
        return iter((self.value, row, column))

    def __getitem__(self, place):
        return tuple(self)[place]

    def __reduce__(self):
        return copyreg.__newobj__, (type(self),), self.__getstate__()

    def __setstate__(self, state):
        for name, value in unversioned(state).items():
            object.__setattr__(self, name, value)
