"""What a set of critical values really does. No bound of the paper is used here."""

from fdpexact.truth._bound import WorstCaseBound, bound_of, worst_case_bound
from fdpexact.truth._certificate import Question, certificate_text
from fdpexact.truth._checker import check_certificate, examine_certificate
from fdpexact.truth._checker_problem import CertificateError, is_attained_at_cuts_only
from fdpexact.truth._enumerated import by_enumeration
from fdpexact.truth._independent import error_rate, false_rejection_law, worst_null_count
from fdpexact.truth._limits import check_error_rate_size, check_worst_case_size
from fdpexact.truth._marginal import Optimum, any_dependence, worst_over
from fdpexact.truth._power import check_power_size, power
from fdpexact.truth._setting import Setting
from fdpexact.truth._symbolic import has_symbols
from fdpexact.truth._worst_case import WorstCase, worst_case

__all__ = [
    "CertificateError",
    "Optimum",
    "Question",
    "Setting",
    "WorstCase",
    "WorstCaseBound",
    "any_dependence",
    "bound_of",
    "by_enumeration",
    "certificate_text",
    "check_certificate",
    "check_error_rate_size",
    "check_power_size",
    "check_worst_case_size",
    "error_rate",
    "examine_certificate",
    "false_rejection_law",
    "has_symbols",
    "is_attained_at_cuts_only",
    "power",
    "worst_case",
    "worst_case_bound",
    "worst_null_count",
    "worst_over",
]
