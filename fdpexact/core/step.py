"""The direction of a stepwise procedure."""

from typing import Literal, TypeAlias

Step: TypeAlias = Literal["down", "up"]
