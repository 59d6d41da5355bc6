"""Grassmann-Taksar-Heyman elimination, in panels, on numbers of a wide exponent.

`__init__.py` states the method. A panel's states are eliminated among themselves first. That leaves
the *exits*: for each of them, the chances of where the chain goes next among the later states. Each
later row then takes them in on its own, so threads may share the rows and change no bit.
"""

cimport cython
from libc.math cimport ldexp
from libc.string cimport memset

from fpcore._runtime.rows cimport lesser
from fpcore._runtime.simd cimport FP_ISA

import numpy as np

ISA = FP_ISA.decode()

include "fpcore/_numerics/markov/_wide.pxi"

cdef enum:
    PANEL = MOST_TERMS  # states; a whole number of chunks
    BAND = 32           # rows that take in the same exits in turn
    BLOCK = 16          # chunks of those exits, which stay in the cache meanwhile
    FAILURES = 3        # of plain floats in a row, after which they are not tried in that block

PANEL_STATES = PANEL

cdef double MOST_MANTISSA = 1e100  # of a weight in a limit, which leaves room for products
cdef double UNDERFLOW = 2000       # bits, past which a probability is 0 in floats


@cython.final
cdef class Elimination:
    """A chain's rates, which turn into its factors. No rate is set at first."""

    cdef Arithmetic arithmetic
    cdef Py_ssize_t size, chunks
    cdef double[:, ::1] mantissas, orders
    cdef double[:, ::1] totals  # the mantissa and order of each state's rate to all later states
    # The exits, by the chunk of columns and the state of the panel.
    cdef double[:, :, ::1] exit_mantissas, exit_orders
    cdef double[:, :, ::1] scaled_exits  # as plain multiples of each column's least order
    cdef double[:, ::1] column_orders
    cdef unsigned char[::1] has_exits  # for each chunk

    def __init__(self, Py_ssize_t size, bint is_limit, double tolerance):
        self.arithmetic = Arithmetic(is_limit, tolerance)
        self.size, self.chunks = size, (size + CHUNK - 1) // CHUNK
        self.mantissas = np.empty((size, self.chunks * CHUNK))
        self.orders = np.empty((size, self.chunks * CHUNK))
        self.totals = np.empty((size, 2))
        self.exit_mantissas, self.exit_orders, self.scaled_exits = np.empty(
            (3, self.chunks, PANEL, CHUNK)
        )
        self.column_orders = np.empty((self.chunks, CHUNK))
        self.has_exits = np.empty(self.chunks, np.uint8)

    def set_rows(
        self,
        const Py_ssize_t[::1] states,      # IN
        const Py_ssize_t[:, ::1] targets,  # IN: for each of those, the states that it moves to
        const double[:, ::1] mantissas,    # IN: of those rates
        const double[:, ::1] orders,       # IN
    ):
        """Give some states all their rates. Each state must get them once."""
        cdef Py_ssize_t k, j, state
        cdef Wide rate
        with nogil:
            for k in range(states.shape[0]):
                state = states[k]
                for j in range(self.chunks * CHUNK):
                    self.mantissas[state, j], self.orders[state, j] = 0, NEVER
                for j in range(targets.shape[1]):
                    rate = normalized(self.arithmetic, mantissas[k, j], orders[k, j])
                    self.mantissas[state, targets[k, j]] = rate.mantissa
                    self.orders[state, targets[k, j]] = rate.order

    def eliminate_panel(self, Py_ssize_t first):
        """Find the exits of the panel that begins at this state."""
        cdef Py_ssize_t state, chunk
        cdef Terms terms
        with nogil:
            memset(&self.has_exits[0], 0, self.chunks)
            for state in range(first, min(first + PANEL, self.size)):
                self.reduce_in_panel(state, first, &terms)
                self.add_exits(state, &terms, NULL, (first + PANEL) // CHUNK, self.chunks)
                self.write_exits(state, first)
            for chunk in range((first + PANEL) // CHUNK, self.chunks):
                self.scale_exits(chunk)

    def update_rows(self, Py_ssize_t first, Py_ssize_t start, Py_ssize_t stop):
        """Let later states go by way of the panel's, which `eliminate_panel` has just had."""
        cdef Terms terms[BAND]
        cdef ScaledTerms plain[BAND]
        cdef Py_ssize_t top = start, rows, r, left
        with nogil:
            while top < stop:
                rows = min(BAND, stop - top)
                for r in range(rows):
                    self.reduce_in_panel(top + r, first, &terms[r])
                    scale_terms(self.arithmetic, &terms[r], &plain[r])
                left = (first + PANEL) // CHUNK
                while left < self.chunks:
                    for r in range(rows):
                        self.add_exits(top + r, &terms[r], &plain[r], left, left + BLOCK)
                    left += BLOCK
                top += rows

    cdef void reduce_in_panel(
        self, Py_ssize_t state, Py_ssize_t first, Terms *terms
    ) noexcept nogil:
        """Finish a row's rates to the panel's earlier states, and list those that are not 0."""
        cdef Py_ssize_t chunk, k
        cdef Terms newest
        cdef Wide rate
        terms.count, newest.count = 0, 1
        for chunk in range(first // CHUNK, min((first + PANEL) // CHUNK, self.chunks)):
            self.add_exits(state, terms, NULL, chunk, chunk + 1)
            for k in range(chunk * CHUNK, min((chunk + 1) * CHUNK, state)):
                if self.mantissas[state, k]:
                    rate = normalized(
                        self.arithmetic, self.mantissas[state, k], self.orders[state, k]
                    )
                    self.mantissas[state, k], self.orders[state, k] = rate.mantissa, rate.order
                    newest.factors[0] = terms.factors[terms.count] = rate
                    newest.offsets[0] = terms.offsets[terms.count] = (k - first) * CHUNK
                    terms.count += 1
                    self.add_exits(state, &newest, NULL, chunk, chunk + 1)

    cdef void add_exits(
        self, Py_ssize_t state, const Terms *terms, const ScaledTerms *plain, Py_ssize_t left,
        Py_ssize_t right,
    ) noexcept nogil:
        """Add multiples of the exits to some chunks of a row. `plain` may be NULL."""
        cdef Py_ssize_t chunk
        cdef double *mantissas
        cdef double *orders
        cdef int failures = 0
        for chunk in range(left, min(right, self.chunks) if terms.count else left):
            if not self.has_exits[chunk]:
                continue
            mantissas = &self.mantissas[state, chunk * CHUNK]
            orders = &self.orders[state, chunk * CHUNK]
            if plain != NULL and failures < FAILURES:
                if add_in_floats(
                    self.arithmetic, terms, plain, &self.scaled_exits[chunk, 0, 0],
                    &self.column_orders[chunk, 0], mantissas, orders,
                ):
                    failures = 0
                    continue
                failures += 1
            add_terms(
                self.arithmetic, terms, &self.exit_mantissas[chunk, 0, 0],
                &self.exit_orders[chunk, 0, 0], mantissas, orders,
            )

    cdef void write_exits(self, Py_ssize_t state, Py_ssize_t first) noexcept nogil:
        """Divide a state's rates to later states by their sum, which takes no subtraction."""
        cdef const double *mantissas = &self.mantissas[state, 0]
        cdef const double *orders = &self.orders[state, 0]
        cdef Py_ssize_t j, later = state + 1
        cdef Wide chance, total = sum_of(
            self.arithmetic, mantissas + later, orders + later, self.size - later
        )
        self.totals[state, 0], self.totals[state, 1] = total.mantissa, total.order
        for j in range(first, self.chunks * CHUNK):
            chance = Wide(0, NEVER)
            if j > state and mantissas[j]:
                chance = normalized(
                    self.arithmetic, mantissas[j] / total.mantissa, orders[j] - total.order
                )
                self.has_exits[j // CHUNK] = True
            self.exit_mantissas[j // CHUNK, state - first, j % CHUNK] = chance.mantissa
            self.exit_orders[j // CHUNK, state - first, j % CHUNK] = chance.order

    cdef void scale_exits(self, Py_ssize_t chunk) noexcept nogil:
        cdef Py_ssize_t k, j
        cdef double least
        cdef Wide chance
        for j in range(CHUNK if self.has_exits[chunk] else 0):
            least = NEVER
            for k in range(PANEL):
                least = lesser(least, self.exit_orders[chunk, k, j])
            self.column_orders[chunk, j] = least
            for k in range(PANEL):
                chance = Wide(self.exit_mantissas[chunk, k, j], self.exit_orders[chunk, k, j])
                self.scaled_exits[chunk, k, j] = scaled(self.arithmetic, chance, least)

    def substitute(self):
        """The stationary distribution, once every panel is eliminated."""
        cdef double[::1] mantissas = np.zeros(self.chunks * CHUNK)
        cdef double[::1] orders = np.full(self.chunks * CHUNK, NEVER)
        distribution = np.empty(self.size)
        cdef double[::1] out = distribution
        cdef Py_ssize_t state
        cdef Wide total
        cdef double bits
        with nogil:
            for state in range(self.size - 1, -1, -1):
                self.find_weight(state, &mantissas[0], &orders[0])
            total = sum_of(self.arithmetic, &mantissas[0], &orders[0], self.size)
            for state in range(self.size):
                out[state] = mantissas[state] / total.mantissa
                if self.arithmetic.is_limit:
                    out[state] *= share_of(self.arithmetic, orders[state], total.order)
                else:
                    bits = lesser(orders[state] - total.order, UNDERFLOW)
                    out[state] = ldexp(out[state], -<int> bits)
        return distribution

    cdef void divide(self, double *mantissas, double *orders, Wide divisor) noexcept nogil:
        """Divide a vector by a weight, whose order counts only if it is below 0."""
        cdef Py_ssize_t j
        cdef Wide quotient
        cdef double shift = lesser(divisor.order, 0)
        for j in range(self.size):
            quotient = normalized(
                self.arithmetic, mantissas[j] / divisor.mantissa, orders[j] - shift
            )
            mantissas[j], orders[j] = quotient.mantissa, quotient.order

    cdef void find_weight(self, Py_ssize_t state, double *mantissas, double *orders) noexcept nogil:
        """Turn a state's inflow into its weight, and add its outflow to the earlier states'."""
        cdef Py_ssize_t j, own = state // CHUNK * CHUNK
        cdef Wide weight = Wide(1, 0)
        cdef Terms terms
        if state < self.size - 1:
            weight = normalized(
                self.arithmetic, mantissas[state] / self.totals[state, 0],
                orders[state] - self.totals[state, 1],
            )
        mantissas[state], orders[state] = weight.mantissa, weight.order
        # The largest weight so far stays near 1, so that the orders that matter keep their digits.
        if weight.order < 0 or weight.mantissa > MOST_MANTISSA:
            self.divide(mantissas, orders, weight)
            weight = Wide(mantissas[state], orders[state])
        for j in range(state, own + CHUNK):  # these rates have served, and must reach no weight
            self.mantissas[state, j], self.orders[state, j] = 0, NEVER
        terms.count, terms.factors[0], terms.offsets[0] = 1, weight, 0
        for j in range(state // CHUNK + 1):
            j *= CHUNK
            add_terms(
                self.arithmetic, &terms, &self.mantissas[state, j], &self.orders[state, j],
                mantissas + j, orders + j,
            )
