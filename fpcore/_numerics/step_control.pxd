"""Step length control for predictor-corrector continuation.

A tracer predicts along the tangent and corrects back to the curve. From what the step showed, such
as the size of the correction or the turn of the tangent, it works out a *deceleration factor*: the
step's length over the length that would have suited the curve. After an accepted step the length
is divided by that factor, within bounds, and after a rejected one it is cut by a fixed share.
"""

from fpcore._runtime.rows cimport greater, lesser


cdef struct StepControl:
    double length              # of the next step
    double tolerance_scale     # multiplies the tracer's tolerances: below 1 it takes more care
    double least_deceleration  # so a step grows by at most the inverse of this
    double most_deceleration
    double cut                 # the share of a rejected step that is tried next
    double shortest            # a path that needs shorter steps is lost


cdef inline void limit_step(StepControl *step, double longest) noexcept nogil:
    step.length = lesser(step.length, longest)


cdef inline void adapt_step(StepControl *step, double deceleration) noexcept nogil:
    """Choose the length that follows an accepted step."""
    step.length /= lesser(greater(deceleration, step.least_deceleration), step.most_deceleration)


cdef inline void cut_step(StepControl *step) noexcept nogil:
    """Choose the length that follows a rejected step."""
    step.length *= step.cut


cdef inline bint has_stalled(const StepControl *step) noexcept nogil:
    return not step.length >= step.shortest


cdef inline double corrector_scale(const StepControl *step) noexcept nogil:
    """What the corrector's tolerances are shares of: a short step must end closer to the curve."""
    return step.tolerance_scale * lesser(step.length, 1)
