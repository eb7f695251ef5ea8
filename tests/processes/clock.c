/* Preloaded into an agent. Its wall clock is ahead by the seconds in the file `ahead`, which is in
   its working folder. */
#include <stdio.h>
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>

int clock_gettime(clockid_t clock, struct timespec *time) {
    int result = syscall(SYS_clock_gettime, clock, time);
    FILE *file = clock == CLOCK_REALTIME ? fopen("ahead", "r") : NULL;
    if (file != NULL) {
        long seconds = 0;
        if (fscanf(file, "%ld", &seconds) == 1) {
            time->tv_sec += seconds;
        }
        fclose(file);
    }
    return result;
}
