"""What the two operators' cases have in common. `shared.casefile` reads a case from its file."""

from shared.case.operator_case import (
    FORMAT as FORMAT,
    LARGEST_MW as LARGEST_MW,
    LARGEST_NUMBER as LARGEST_NUMBER,
    SMALLEST_DIVISOR as SMALLEST_DIVISOR,
    UNKNOWN as UNKNOWN,
    Name as Name,
    OperatorCase as OperatorCase,
    OwnValue as OwnValue,
    Part as Part,
    Series as Series,
    Uncertainty as Uncertainty,
    load_label as load_label,
)
