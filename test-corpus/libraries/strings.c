#include <libgen.h>
#include <regex.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

size_t longest_word(char *line)
{
    char *state = NULL;
    size_t longest = 0;

    for (char *word = strtok_r(line, " ", &state); word; word = strtok_r(NULL, " ", &state))
        longest = strlen(word) > longest ? strlen(word) : longest;
    return longest;
}

size_t folder_length(const char *path)
{
    char *copy = strdup(path), *folder;

    if (copy == NULL)
        return 0;
    folder = dirname(copy);
    free(copy);
    return strlen(folder); // expect: use-after-free
}

struct tm *broken_down(time_t when)
{
    struct tm *parts = calloc(1, sizeof *parts);

    if (parts == NULL || gmtime_r(&when, parts) != NULL)
        return parts;
    free(parts);
    return NULL;
}

int matches(const char *pattern, const char *text)
{
    regex_t compiled;

    if (regcomp(&compiled, pattern, REG_NOSUB) != 0) // expect: memory-leak
        return -1;
    if (regexec(&compiled, text, 0, NULL, 0) == REG_NOMATCH)
        return 0;
    regfree(&compiled);
    return 1;
}

struct filter { regex_t pattern; };

static void filter_clear(struct filter *filter)
{
    regfree(&filter->pattern);
}

int is_valid(const char *pattern)
{
    struct filter filter;

    if (regcomp(&filter.pattern, pattern, 0) != 0)
        return 0;
    filter_clear(&filter);
    return 1;
}
