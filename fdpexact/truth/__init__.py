"""What a set of critical values really does. No bound of the paper is used here."""

from fdpexact.truth._checker import CertificateError, check_certificate
from fdpexact.truth._independent import error_rate, false_rejection_law, worst_null_count
from fdpexact.truth._worst_case import WorstCase, worst_case

__all__ = [
    "CertificateError",
    "WorstCase",
    "check_certificate",
    "error_rate",
    "false_rejection_law",
    "worst_case",
    "worst_null_count",
]
