/* Preloaded into a node under callgrind: its clocks run SLOWDOWN times slower, and its waits last so much
 * longer. It then keeps up with its frames, and wakes as often for each as it would at full speed. */

#define _GNU_SOURCE
#include <dlfcn.h>
#include <pthread.h>
#include <semaphore.h>
#include <stdint.h>
#include <sys/epoll.h>
#include <time.h>

#define FIND_NEXT(name)             \
    static __typeof__(&name) next; \
    if (!next) next = (__typeof__(&name))dlsym(RTLD_NEXT, #name)

static int64_t ns_of(const struct timespec *time) { return time->tv_sec * 1000000000LL + time->tv_nsec; }
static struct timespec time_of(int64_t ns) { return (struct timespec){ns / 1000000000, ns % 1000000000}; }

int clock_gettime(clockid_t clock, struct timespec *time) {
    FIND_NEXT(clock_gettime);
    static int64_t first_wall;
    int result = next(clock, time);
    if (clock == CLOCK_MONOTONIC) *time = time_of(ns_of(time) / SLOWDOWN);
    if (clock == CLOCK_REALTIME) {
        if (!first_wall) first_wall = ns_of(time);
        *time = time_of(first_wall + (ns_of(time) - first_wall) / SLOWDOWN);
    }
    return result;
}

int epoll_wait(int descriptor, struct epoll_event *events, int most, int ms) {
    FIND_NEXT(epoll_wait);
    return next(descriptor, events, most, ms < 0 ? ms : ms * SLOWDOWN);
}

/* Python and the simulated card give all these deadlines on the monotonic clock. */
#define REAL(deadline) ((struct timespec[]){time_of(ns_of(deadline) * SLOWDOWN)})

int clock_nanosleep(clockid_t clock, int flags, const struct timespec *deadline, struct timespec *left) {
    FIND_NEXT(clock_nanosleep);
    return next(clock, flags, REAL(deadline), left);
}

int sem_clockwait(sem_t *semaphore, clockid_t clock, const struct timespec *deadline) {
    FIND_NEXT(sem_clockwait);
    return next(semaphore, clock, REAL(deadline));
}

int pthread_cond_timedwait(pthread_cond_t *condition, pthread_mutex_t *mutex, const struct timespec *deadline) {
    FIND_NEXT(pthread_cond_timedwait);
    return next(condition, mutex, REAL(deadline));
}
