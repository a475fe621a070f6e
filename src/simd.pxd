# What the vectorised kernels share.
#
# A cdef function whose return type is `wide` is a void function compiled once per instruction
# set; the loader picks the widest that the machine has. ARM always has NEON and needs no clones.
#
# A floating-point maximum vectorises only if the compiler may assume that there is no NaN.
# Magnitudes order like their bit patterns, with NaN above infinity, so an integer maximum of
# `magnitude_bits` vectorises and keeps the NaN.

from libc.stdint cimport int32_t, int64_t

ctypedef int32_t index_t

cdef extern from *:
    """
    #include <stdint.h>
    #include <string.h>
    #if defined(__x86_64__) && defined(__GLIBC__) && defined(__GNUC__) && !defined(__clang__)
    #define WLCP_WIDE __attribute__((target_clones("avx512f", "avx2", "default")))
    #else
    #define WLCP_WIDE
    #endif
    static inline int64_t magnitude_bits(double value) {
        int64_t bits;
        memcpy(&bits, &value, sizeof bits);
        return bits & INT64_MAX;
    }
    static inline double from_bits(int64_t bits) {
        double value;
        memcpy(&value, &bits, sizeof value);
        return value;
    }
    """
    ctypedef void wide "WLCP_WIDE void"
    int64_t magnitude_bits(double value) noexcept nogil
    double from_bits(int64_t bits) noexcept nogil
