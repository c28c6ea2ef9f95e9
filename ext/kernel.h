/* The system calls on a note's way, made in place.
 *
 * After a sleep the caches are cold, so a visit to libc costs more than its few instructions. Its
 * read, write and epoll_wait also arm and disarm thread cancellation.
 */
#include <errno.h>
#include <sys/epoll.h>
#include <sys/syscall.h>
#include <unistd.h>

/* An error comes back negated. */
static inline __attribute__((always_inline))
long bare_call(long number, long first, long second, long third, long fourth)
{
#if defined(__x86_64__) && defined(__LP64__)
    register long r10 __asm__("r10") = fourth;
    long result = number;
    __asm__ volatile("syscall"
                     : "+a"(result)
                     : "D"(first), "S"(second), "d"(third), "r"(r10)
                     : "rcx", "r11", "memory");
#elif defined(__aarch64__) && defined(__LP64__)
    register long x8 __asm__("x8") = number, x0 __asm__("x0") = first, x1 __asm__("x1") = second;
    register long x2 __asm__("x2") = third, x3 __asm__("x3") = fourth, x4 __asm__("x4") = 0;
    __asm__ volatile("svc 0" : "+r"(x0) : "r"(x8), "r"(x1), "r"(x2), "r"(x3), "r"(x4) : "memory");
    long result = x0;
#else
    long result = syscall(number, first, second, third, fourth, 0L);
    if (result < 0)
        result = -errno;
#endif
    return result;
}

static inline __attribute__((always_inline)) long with_errno(long result)
{
    if (__builtin_expect(result < 0, 0)) {
        errno = -result;
        return -1;
    }
    return result;
}

#define bare_write(fd, data, size) bare_call(SYS_write, fd, (long)(data), size, 0)
#define plain_write(fd, data, size) with_errno(bare_write(fd, data, size))
#define plain_read(fd, data, size) with_errno(bare_call(SYS_read, fd, (long)(data), size, 0))

/* ARM64 has only the call that takes a signal mask, and gets none. */
#ifdef SYS_epoll_wait
#define WAIT_CALL SYS_epoll_wait
#else
#define WAIT_CALL SYS_epoll_pwait
#endif
#define plain_epoll_wait(epoll, events, most, timeout_ms) \
    with_errno(bare_call(WAIT_CALL, epoll, (long)(events), most, timeout_ms))
