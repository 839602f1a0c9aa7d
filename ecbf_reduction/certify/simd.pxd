# Helps the compiler to vectorise loops, in a build that runs on any processor.

from libc.stdint cimport INT64_MAX, int64_t
from libc.string cimport memcpy

cdef extern from *:
    """
    #if defined(__x86_64__) && defined(__GLIBC__) && __GNUC__ >= 8 && !defined(__clang__)
    #define ECBF_CLONED __attribute__((target_clones("avx2", "default")))
    #else
    #define ECBF_CLONED
    #endif
    """
    # As a private function's return type: void, with a second copy for AVX2 that the loader picks
    # where the processor has it. AVX2 alone fuses no multiply and add, so both round alike.
    ctypedef void cloned_void "ECBF_CLONED void"
    # Nothing else points at its entries, which spares a short loop a test for overlap.
    ctypedef double* Unaliased "double* __restrict"

# Without -ffast-math, a compiler vectorises no loop that compares floats to reach one verdict.
# It does vectorise one that ORs integers, so these two put a comparison in an integer's sign.

cdef inline int64_t sign_of(double value) noexcept:
    # Negative if the value is. It must not be NaN.
    cdef int64_t bits
    memcpy(&bits, &value, 8)
    return bits

cdef inline int64_t below(double value, double bound) noexcept:
    # Negative unless |value| < bound, and so negative for NaN.
    return sign_of(bound) - 1 - (sign_of(value) & INT64_MAX)
