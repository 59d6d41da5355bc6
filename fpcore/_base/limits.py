"""The largest inputs that fpcore takes. docs/embedding.md lists them for users."""

MAX_PLAYERS = 30  # NumPy 1.x has 32 axes, and a batch needs two more than the players
MAX_ROLE_SIZE = 10**9  # players
MAX_PAYOFFS = 2**32
MAX_STARTS = 1_000_000
MAX_ITERATIONS = 10**15  # counts stay exact in a double
MAX_RECORDS = 10_000_000
MAX_INCENTIVES = 20_000_000  # constraints of a correlated equilibrium
MAX_THREADS = 1024
MAX_RESULT_VALUES = 2**31  # probabilities that one call returns
