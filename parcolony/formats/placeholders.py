"""The numbers that people write for "not allowed"."""

# Each has the factor by which it must pass all other costs to be taken for that. Real costs may rise in steps of ten,
# so a power of ten must stand further out.
LEAST_LEAP = (
    {float(10**digits - 1): 5 for digits in range(2, 16)}
    | {float(2**bits - 1): 5 for bits in (15, 16, 31, 32)}
    | {float(10**digits): 10 for digits in range(3, 101)}
)
LEAST_LEAP_OF_A_LOSS = LEAST_LEAP | {1.0: 5, 9.0: 5, 100.0: 10}  # with a minus sign, even 1 is such a mark
