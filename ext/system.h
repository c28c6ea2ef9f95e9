/* What Cython cannot say for itself: atomics, branch hints and timers. */
#include <dlfcn.h>
#include <endian.h>
#include <signal.h>
#include <stdint.h>
#include <string.h>
#include <sys/syscall.h>
#include <sys/timerfd.h>
#include <time.h>
#include <unistd.h>

#include "kernel.h"

#define MS INT64_C(1000000)
#define SECOND INT64_C(1000000000)
#define NEVER INT64_MAX

#define rarely(condition) __builtin_expect(!!(condition), 0)
#define usually(condition) __builtin_expect(!!(condition), 1)
#define load_shared(place) __atomic_load_n(place, __ATOMIC_ACQUIRE)
#define store_shared(place, value) __atomic_store_n(place, value, __ATOMIC_RELEASE)
#define swap_shared(place, value) __atomic_exchange_n(place, value, __ATOMIC_SEQ_CST)

static inline uint32_t load_three(const uint8_t *place)
{
    uint16_t low;
    memcpy(&low, place, sizeof low);
    return le16toh(low) | (uint32_t)place[2] << 16;
}

static inline void store_word(uint8_t *place, uint32_t word)
{
    word = htole32(word);
    memcpy(place, &word, sizeof word);
}

typedef int (*TimeReader)(clockid_t, struct timespec *);

/* What clock_gettime would call in turn. On 32 bits its timespec may not be ours. */
static inline TimeReader nearest_time_reader(void)
{
    void *kernel = sizeof(long) == 8 ? dlopen("linux-vdso.so.1", RTLD_LAZY | RTLD_NOLOAD) : NULL;
    void *found = kernel ? dlsym(kernel, "__vdso_clock_gettime") : NULL;
    if (kernel && !found)
        found = dlsym(kernel, "__kernel_clock_gettime");
    return found ? (TimeReader)found : clock_gettime;
}

static inline __attribute__((always_inline)) int64_t monotonic_ns(TimeReader clock)
{
    struct timespec time;
    clock(CLOCK_MONOTONIC, &time);
    return time.tv_sec * SECOND + time.tv_nsec;
}

#define this_thread() syscall(SYS_gettid)

/* A monotonic timer that signals the calling thread alone, with `owner` as its payload. */
static inline int create_thread_timer(int signal_number, void *owner, timer_t *timer)
{
    struct sigevent event = {0};
    event.sigev_notify = SIGEV_THREAD_ID;
    event.sigev_signo = signal_number;
    event.sigev_value.sival_ptr = owner;
    event._sigev_un._tid = this_thread();
    return timer_create(CLOCK_MONOTONIC, &event, timer);
}

static inline void *timer_owner(siginfo_t *info)
{
    return info->si_code == SI_TIMER ? info->si_value.sival_ptr : NULL;
}

/* Makes a timerfd readable at a monotonic time, which may have passed. */
static inline void ring_bell_at(int bell, int64_t time)
{
    struct itimerspec setting = {.it_value = {time / SECOND, time % SECOND | 1}};
    timerfd_settime(bell, TFD_TIMER_ABSTIME, &setting, NULL);
}
