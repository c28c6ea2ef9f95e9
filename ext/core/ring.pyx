cdef inline void ring_store(
    uint8_t* ring, uint32_t ring_size, uint32_t position, const void* data, uint32_t size
) noexcept nogil:
    cdef uint32_t offset = position & (ring_size - 1)
    cdef uint32_t before_wrap = ring_size - offset
    if usually(size <= before_wrap):  # a constant size then needs no call
        memcpy(ring + offset, data, size)
    else:
        memcpy(ring + offset, data, before_wrap)
        memcpy(ring, <const uint8_t*>data + before_wrap, size - before_wrap)


cdef inline void ring_load(
    const uint8_t* ring, uint32_t ring_size, uint32_t position, void* data, uint32_t size
) noexcept nogil:
    cdef uint32_t offset = position & (ring_size - 1)
    cdef uint32_t before_wrap = min(size, ring_size - offset)
    memcpy(data, ring + offset, before_wrap)
    memcpy(<uint8_t*>data + before_wrap, ring, size - before_wrap)
