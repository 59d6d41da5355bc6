"""Logit quantal responses, their fit to observed play, and the equilibrium at their path's end."""

from fpcore.exact.selection.logit._fit import fit_quantal_response
from fpcore.exact.selection.logit._responses import (
    QuantalResponse,
    QuantalResponses,
    quantal_response,
)

__all__ = ["QuantalResponse", "QuantalResponses", "fit_quantal_response", "quantal_response"]
