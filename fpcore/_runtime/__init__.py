"""The machine: threads, instruction sets, vector headers, clocks and atomic writes."""
