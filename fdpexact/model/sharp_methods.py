"""The rows of the methods that are calibrated against true worst cases."""

from fdpexact.model.row import Method

_ANY = "uniform null p-values, under any dependence"

ROWS = (
    Method(
        "arbitrary-sharp",
        "sharp",
        dict.fromkeys(("down", "up"), "The exact worst case"),
        "gamma-kFDP",
        _ANY,
        {"exact": 200, "fast": 200, "reference": 7},
        takes=("gamma", "k", "template"),
        instead="Use the paper's method 'arbitrary' (Theorems 3.5 and 3.6)",
        has_adjusted=False,
    ),
    Method(
        "arbitrary-pairwise-sharp",
        "sharp",
        dict.fromkeys(("down", "up"), "The worst-case bound"),
        "gamma-kFDP",
        _ANY + "; every pair of nulls has the given law",
        {"exact": 200, "fast": 200, "reference": 60},
        takes=("gamma", "k", "template", "pairs"),
        instead="Use the paper's method 'arbitrary-pairwise' (Theorems 3.7 and 3.8)",
        has_adjusted=False,
    ),
)
