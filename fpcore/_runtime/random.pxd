# Random numbers for kernels. A stream belongs to a piece of work, never to a thread.

from libc.math cimport log, sqrt
from libc.stdint cimport uint64_t


cdef struct Stream:
    uint64_t state
    bint has_spare  # the polar method makes two normal numbers at a time
    double spare


cdef inline Stream new_stream(uint64_t seed) noexcept nogil:
    cdef Stream stream
    stream.state, stream.has_spare, stream.spare = seed, False, 0
    return stream


cdef inline double uniform(Stream *stream) noexcept nogil:
    """A number strictly between 0 and 1, from the top 52 bits of SplitMix64."""
    stream.state += 0x9E3779B97F4A7C15ULL
    cdef uint64_t bits = stream.state
    bits = (bits ^ (bits >> 30)) * 0xBF58476D1CE4E5B9ULL
    bits = (bits ^ (bits >> 27)) * 0x94D049BB133111EBULL
    return (<long long>((bits ^ (bits >> 31)) >> 12) + 0.5) / 4503599627370496.0


cdef inline double normal(Stream *stream) noexcept nogil:
    """A standard normal number, by Marsaglia's polar method."""
    cdef double x = 0, y = 0, square = 1
    stream.has_spare = not stream.has_spare
    if not stream.has_spare:
        return stream.spare
    while square >= 1:
        x = 2 * uniform(stream) - 1
        y = 2 * uniform(stream) - 1
        square = x * x + y * y
    cdef double factor = sqrt(-2 * log(square) / square)
    stream.spare = y * factor
    return x * factor


cdef inline double chi_squared(Py_ssize_t degrees, Stream *stream) noexcept nogil:
    cdef double x, total = 0
    for _ in range(degrees):
        x = normal(stream)
        total += x * x
    return total
