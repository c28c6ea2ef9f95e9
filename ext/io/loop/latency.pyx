# Time from the return of a read to the return of the writes that it caused.

cdef inline void _record_latency(Latency* latency, uint64_t nanoseconds) noexcept nogil:
    """Eight buckets to each doubling."""
    cdef uint32_t shift = 60 - leading_zeros(nanoseconds | 8)
    latency.buckets[min(8 * shift + (nanoseconds >> shift), LATENCY_BUCKETS - 1u)] += 1
    latency.total += nanoseconds
    if rarely(nanoseconds > latency.longest):
        latency.longest = nanoseconds


cdef uint64_t bucket_limit(uint32_t bucket) noexcept nogil:
    """The shortest time that is too long for the bucket."""
    if bucket < 8:
        return bucket + 1
    return <uint64_t>(bucket % 8 + 9) << (bucket // 8 - 1)
