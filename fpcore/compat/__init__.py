"""The interfaces of QuantEcon, Nashpy and OpenSpiel, served by fpcore's kernels."""

from fpcore.compat._jpsro import jpsro_meta_solver
from fpcore.compat._nashpy import fictitious_play
from fpcore.compat._openspiel import psro_meta_solver
from fpcore.compat._quantecon import FictitiousPlay, StochasticFictitiousPlay

__all__ = [
    "FictitiousPlay",
    "StochasticFictitiousPlay",
    "fictitious_play",
    "jpsro_meta_solver",
    "psro_meta_solver",
]
