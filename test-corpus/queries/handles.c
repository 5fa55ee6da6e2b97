// asked: unclosed-files closed-file-uses freed-memory-uses
#include <stdio.h>
#include <stdlib.h>
#include <fcntl.h>
#include <unistd.h>

struct job { FILE *log; char *name; struct job *next; };

static FILE *open_log(void) { return fopen("log", "a"); }
static void close_if_open(FILE *stream) { if (stream) fclose(stream); }
static void close_log(struct job *job) { fclose(job->log); }
static void discard(char **text) { free(*text); *text = NULL; }
static char *same(char *text) { return text; }
static int open_into(int *out) {
    int fd = open("data", O_RDONLY);
    if (fd < 0) return -1;
    *out = fd;
    return 0;
}

void closed_by_helper(void) { close_if_open(open_log()); }

void closed_through_field(void) {
    struct job job;
    job.log = open_log();
    if (job.log) close_log(&job);
}

void left_open(int early) {
    FILE *log = open_log(); // answer: unclosed-files // expect: resource-leak
    if (!log || early) return;
    fclose(log);
}

void one_of_two(int which) {
    FILE *log;
    if (which) log = fopen("a", "r"); else log = fopen("b", "r");
    close_if_open(log);
}

int through_parameter(int early) {
    int fd;
    if (open_into(&fd) < 0) return -1;
    close(fd);
    if (open_into(&fd) < 0) return -1; // answer: unclosed-files // expect: resource-leak
    return early ? 0 : close(fd);
}

void kept(struct job *job) { job->log = open_log(); }

void written_after_close(struct job *job) {
    close_log(job);
    fputs("done", job->log); // answer: closed-file-uses // expect: use-after-close
}

void each_call_returns_to_its_caller(char *first, char *second) {
    char *a = same(first), *b = same(second);
    free(a);
    b[0] = 0;
    first[0] = 0; // answer: freed-memory-uses // expect: use-after-free
}

void reset_after_free(char *text, int early) {
    if (early) discard(&text);
    discard(&text);
}

void copy_outlives_reset(char *text) {
    char *copy = text;
    discard(&text);
    discard(&copy); // answer: freed-memory-uses
}

void free_list(struct job *job) {
    while (job) {
        struct job *next = job->next;
        free(job->name);
        free(job);
        job = next;
    }
}

void free_list_wrongly(struct job *job) {
    for (; job; job = job->next) // answer: freed-memory-uses // expect: use-after-free
        free(job);
}

char *next_line(void);
void new_value_each_round(void) {
    for (char *line; (line = next_line());) {
        line[0] = 0;
        free(line);
    }
}
