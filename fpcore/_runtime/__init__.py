"""The machine: threads, instruction sets, vector headers, clocks and atomic writes."""

# Before any kernel can load OpenMP, which may pin the importing thread.
from fpcore._runtime import binding as binding
