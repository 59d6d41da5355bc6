from typing import Any

import numpy as np
from numpy.random.bit_generator import ISeedSequence

class HashedSeed(ISeedSequence):
    def generate_state(self, n_words: int, dtype: Any) -> Any: ...  # type: ignore[override]

def generator(seed: int) -> np.random.Generator: ...
def first_word(seed: int) -> int: ...
def fresh_word() -> int: ...
