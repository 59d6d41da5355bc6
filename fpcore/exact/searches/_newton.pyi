from typing import final

MAX_UNKNOWNS: int

@final
class Newton: ...
