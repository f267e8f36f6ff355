"""How large a study may be."""

from notchfem.base.errors import InputError

MOST_CASES = 100_000


def too_many(count: int | str) -> InputError:
    return InputError(
        f"The study has {count} cases, and the limit is {MOST_CASES:,}. Use fewer values, a Latin "
        "hypercube, or several studies."
    )
