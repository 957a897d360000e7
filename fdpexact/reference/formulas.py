"""The paper's bounds and index maps, for the parts that check and prove them. Not public."""

from fdpexact.reference._bounds import (
    TERMS,
    Setting,
    c1_down,
    c1_up,
    c2_down,
    c2_up,
    c3_down,
    c3_up,
    c_pairwise,
    equation_25,
    equation_28,
)
from fdpexact.reference._indices import M, m, m_bar, m_star, m_tilde

__all__ = [
    "TERMS",
    "M",
    "Setting",
    "c1_down",
    "c1_up",
    "c2_down",
    "c2_up",
    "c3_down",
    "c3_up",
    "c_pairwise",
    "equation_25",
    "equation_28",
    "m",
    "m_bar",
    "m_star",
    "m_tilde",
]
