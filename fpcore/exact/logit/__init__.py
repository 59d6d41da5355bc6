"""The path of logit equilibria."""

from typing import TYPE_CHECKING

from fpcore._runtime import isa

if TYPE_CHECKING:
    from fpcore.exact.logit._path import LogitPath
else:
    LogitPath = isa.load("exact.logit._path").LogitPath

__all__ = ["LogitPath"]
