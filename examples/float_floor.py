"""The Lehmann-Romano values as the formula reads. It has a fault that the audit finds."""

import math


def critical_values(n, gamma, alpha):
    tolerated = [math.floor(gamma * i) + 1 for i in range(1, n + 1)]
    return [g * alpha / (n + g - i) for i, g in enumerate(tolerated, start=1)]
