# Finding the chapters in a received system journal.

cdef void _read_system_chapters(
    const uint8_t* data, size_t size, SystemChapters* chapters
) noexcept nogil:
    """Those from a malformed one on are left out: no note depends on them."""
    cdef size_t offset = 2, length
    cdef int chapter = CHAPTER_D
    while chapter > CHAPTER_X and offset < size:
        if data[0] & chapter:
            length = _system_chapter_size(chapter, data + offset, size - offset)
            if not 0 < length <= size - offset:
                return
            if chapter == CHAPTER_D:
                chapters.simple = data + offset
            elif chapter == CHAPTER_Q:
                chapters.song = data + offset
            offset += length
        chapter >>= 1
    if data[0] & CHAPTER_X:
        chapters.sysex = Bytes(data + offset, size - offset)


cdef size_t _system_chapter_size(int chapter, const uint8_t* data, size_t available) noexcept nogil:
    cdef size_t size = 1
    cdef int index
    if chapter == CHAPTER_Q:
        return 1 + 2 * (data[0] & HAS_PLACE != 0) + 3 * (data[0] & HAS_TIME != 0)
    if chapter == CHAPTER_F:
        return 1 + 4 * (data[0] & HAS_WHOLE_FRAME != 0) + 4 * (data[0] & HAS_PART_OF_FRAME != 0)
    for index in range(7 if chapter == CHAPTER_D else 0):
        if not data[0] & HAS_RESET >> index:
            continue
        if index < 3:
            size += 1
        elif index < 5 and size + 2 <= available:  # the undefined F4 and F5
            size += _load_length(data + size)
        elif index >= 5 and size < available:  # and F9 and FD
            size += data[size] & 0x1F
        else:
            return 0
    return size


cdef size_t _read_sysex_log(Bytes chapter, size_t offset, SysexLog* log) noexcept nogil:
    """Returns where the next one starts, or 0 if this one runs past the chapter."""
    cdef uint8_t has = chapter.data[offset]
    cdef size_t end = offset + 1 + (has & HAS_TYPE_COUNT != 0) + (has & HAS_TOTAL_COUNT != 0), start
    cdef uint32_t first = 0
    if end > chapter.size:
        return 0
    log.type_count = chapter.data[offset + 1] if has & HAS_TYPE_COUNT else -1
    log.data = Bytes(NULL, 0)
    if has & HAS_FIRST:
        start = end
        end += _read_delta(chapter.data + start, chapter.size - start, &first)
        if end == start:
            return 0
    if not has & HAS_DATA:
        return end
    start = end
    while end < chapter.size and not chapter.data[end] & TOP_BIT:
        end += 1
    if end == chapter.size:
        return 0
    if has & FINISHED and not first:
        log.data = Bytes(chapter.data + start, end + 1 - start)
    return end + 1
