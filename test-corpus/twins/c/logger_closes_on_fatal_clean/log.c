#include <stdio.h>

/* Level 2 is the last word: it closes the log. */
void log_line(FILE *log, int level, const char *text)
{
    fprintf(log, "%d %s\n", level, text);
    if (level >= 2)
        fclose(log);
}
