#include <stdio.h>
#include <stdlib.h>
#include <string.h>

void report(int level, const char *format, ...);
void remember(const char *key, ...);
int parse(const char *text, const char *format, ...);

/* What follows a format is printed, and not kept. */
void printed(const char *name)
{
    char *copy = strdup(name); // expect: memory-leak
    report(1, "%d: %s", 7, copy);
}

void kept(const char *name)
{
    char *copy = strdup(name);
    remember("name", copy);
}

int scanned(const char *text)
{
    int number;
    parse(text, "%d", &number);
    return number;
}

int counted(const char *label)
{
    int width;
    printf("%s%n", label, &width);
    return width;
}

void bounded(void)
{
    printf("%.*s", 0, (char *)NULL);
    printf("%.*s", 1, (char *)NULL); // expect: null-dereference
}
