/* Preloaded into an agent. While the file `slow` is in its working folder, a sync hangs, and makes
   the folder `hanging`. While `broken` is, the sync of a folder fails. */
#include <errno.h>
#include <sys/stat.h>
#include <unistd.h>

int fsync(int descriptor) {
    struct stat found;
    while (access("slow", F_OK) == 0) {
        mkdir("hanging", 0700);
        usleep(10000);
    }
    if (access("broken", F_OK) == 0 && fstat(descriptor, &found) == 0 && S_ISDIR(found.st_mode)) {
        errno = EIO;
        return -1;
    }
    return 0;
}
