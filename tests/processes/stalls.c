/* Preloaded into a whole run of the tests, to find those that depend on who is first. Every `dpda`
   then stalls now and then before it handles an event, as on a busy machine. A stall is shorter
   than any deadline of the tests, so they must all pass. */
#define _GNU_SOURCE
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/epoll.h>
#include <sys/random.h>
#include <time.h>
#include <unistd.h>

enum { LONGEST_MILLIS = 250, ONE_IN = 8, BUSY_MILLIS = 50 };

static unsigned below(unsigned end) {
    unsigned drawn = 0;
    return getrandom(&drawn, sizeof drawn, 0) == sizeof drawn ? drawn % end : 0;
}

static long now_millis(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return now.tv_sec * 1000 + now.tv_nsec / 1000000;
}

int epoll_wait(int queue, struct epoll_event *events, int room, int timeout) {
    /* One draw serves a burst of events, or else a solve would take hours. */
    static _Thread_local long next_draw;
    int count = epoll_pwait(queue, events, room, timeout, NULL), cause = errno;
    if (strcmp(program_invocation_short_name, "dpda") == 0 && now_millis() >= next_draw) {
        if (below(ONE_IN) == 0) {
            usleep(1000 * below(LONGEST_MILLIS));
        }
        next_draw = now_millis() + below(BUSY_MILLIS);
    }
    errno = cause;
    return count;
}
