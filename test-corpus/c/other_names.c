#include <fcntl.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

extern char *wants_zeroes;

static void *resize(void *block, size_t size)
{
    block = block == wants_zeroes ? calloc(1, size) : realloc(block, size);
    if (!block)
        abort();
    return block;
}

void grow_twice(void)
{
    char *text = resize(NULL, 8);
    text = resize(text, 16);
    free(text);
}

void at_a_fixed_number(void)
{
    int fd = open("/dev/null", O_RDONLY);
    if (fd < 0 || (fd != 42 && (dup2(fd, 42) != 42 || close(fd))))
        exit(1);
    close(42);
}

void one_message_a_round(int rounds)
{
    char *messages[8];
    int count = 0;
    while (rounds-- > 0 && count < 8)
        if (asprintf(&messages[count++], "round") < 0)
            exit(1);
    while (count > 0)
        free(messages[--count]);
}

void must_succeed(int status);
static pthread_mutex_t lock;

void checked_elsewhere(void)
{
    must_succeed(pthread_mutex_lock(&lock));
    must_succeed(pthread_mutex_unlock(&lock));
}

char *scratch(void);

int in_a_given_buffer(const char *path)
{
    return realpath(path, scratch()) != NULL; // expect-doubt: memory-leak callee-state
}

int in_no_buffer(const char *path)
{
    return realpath(path, NULL) != NULL; // expect: memory-leak
}

void as_standard_output(void)
{
    if (dup(0) != 1)
        exit(1);
}
