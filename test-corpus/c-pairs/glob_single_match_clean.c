#include <glob.h>
#include <string.h>

char *only_match(const char *pattern)
{
    glob_t matches;
    char *path;

    if (glob(pattern, 0, NULL, &matches) != 0)
        return NULL;
    if (matches.gl_pathc != 1) {
        globfree(&matches);
        return NULL;
    }
    path = strdup(matches.gl_pathv[0]);
    globfree(&matches);
    return path;
}
