/* A project's own macros, types, enumerators and functions come before those of the libraries. */
#define BUFSIZ 0
#include <stdio.h>
#include <stdlib.h>
#include <termios.h>
#undef ECHO
#include <pty.h>

enum { ECHO, POLLIN, LOG_ERR, and };
typedef struct { char *text; } regex_t;
struct stat { char *name; };

int own_constants(void)
{
    int unset;

    return BUFSIZ + ECHO == 0 && POLLIN == 1 && LOG_ERR == 2 && and == 3 ? 0 : unset;
}

int own_types(void)
{
    int unset;

    return sizeof(regex_t) == 8 && sizeof(struct stat) == 8 ? 0 : unset;
}

int listen(int volume)
{
    return volume;
}

int mutex_trylock(int *word)
{
    return *word ? -1 : (*word = 1, 0);
}

void mutex_unlock(int *word)
{
    *word = 0;
}

int newwin(int rows)
{
    return rows;
}

int own_functions(int *word, int fd)
{
    close(fd);
    if (mutex_trylock(word) != 0)
        return -1;
    mutex_unlock(word);
    return listen(fd) + newwin(3);
}
