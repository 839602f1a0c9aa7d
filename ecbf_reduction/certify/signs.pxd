# Without -ffast-math, a compiler vectorises no loop that compares floats to reach one verdict.
# It does vectorise one that ORs integers, so these put a comparison in an integer's sign.

from libc.stdint cimport INT64_MAX, int64_t
from libc.string cimport memcpy

cdef inline int64_t sign_of(double value) noexcept:
    # Negative if the value is. It must not be NaN.
    cdef int64_t bits
    memcpy(&bits, &value, 8)
    return bits

cdef inline int64_t below(double value, double bound) noexcept:
    # Negative unless |value| < bound, and so negative for NaN.
    return sign_of(bound) - 1 - (sign_of(value) & INT64_MAX)
