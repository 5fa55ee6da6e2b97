#include <stdio.h>

void log_line(FILE *log, int level, const char *text);

void log_failure(const char *path)
{
    FILE *log = fopen(path, "a");

    if (!log)
        return;
    log_line(log, 2, "job failed");
    fputs("giving up\n", log); // expect: use-after-close
}
