#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>
#include "generated_errors.h"

static long checksum(int kind, unsigned *sum)
{
    if (kind != 1)
        return STORE_ERROR_KIND;
    *sum = 7;
    return 0;
}

unsigned checked_sum(int kind)
{
    unsigned sum;
    if (checksum(kind, &sum))
        return 0;
    return sum;
}

unsigned unchecked_sum(int kind)
{
    unsigned sum;
    checksum(kind, &sum);
    return sum; // expect: uninitialized-use
}

static void (*on_fatal)(int) = exit;
void set_fatal_handler(void (*handler)(int)) { on_fatal = handler; }
static void fatal(const char *why) { puts(why); on_fatal(1); }

int *counter(void)
{
    int *count = malloc(sizeof *count);
    if (!count)
        fatal("no memory");
    *count = 0;
    return count;
}

struct pool { char bytes[64]; };

static char *take(struct pool *pool, size_t size) { return pool ? pool->bytes : calloc(1, size); }

static void print_pooled(struct pool *pool) { puts(take(pool, 8)); }
void with_pool(void) { static struct pool pool; print_pooled(&pool); }

static void print_unpooled(struct pool *pool) { puts(take(pool, 8)); } // expect: memory-leak
void without_pool(void) { print_unpooled(NULL); }

static long send_body(int fd, const char *body, const size_t *size) { return write(fd, body, *size); }
long send_nothing(int fd) { size_t size = 0; return send_body(fd, NULL, &size); }

static int first_line(FILE *file, char *line, int size)
{
    if (!fgets(line, size, file))
        return -errno;
    return 0;
}

int starts_with_hash(FILE *file)
{
    char line[16];
    return first_line(file, line, sizeof line) == 0 && line[0] == '#';
}

static int split(const char *text, char **rest)
{
    int error = *text == 0;
    *rest = error ? NULL : (char *)text + 1;
    if (error)
        announce("empty", AS_POINTER(error));
    return !error;
}

char second(const char *text)
{
    char *rest;
    return split(text, &rest) ? *rest : 0;
}
