#include <ctype.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

struct job { char label[32]; char target[32]; };
static char editor[64];

int environment_bug(void) {
    char command[128];
    const char *pager = getenv("PAGER");
    snprintf(command, sizeof command, "%s notes", pager ? pager : "less");
    return system(command); // expect: command-injection
}
int environment_clean(void) {
    char command[128];
    const char *lines = getenv("LINES");
    snprintf(command, sizeof command, "head -%d notes", lines ? atoi(lines) : 10);
    return system(command);
}

int overwritten_bug(FILE *input) {
    char command[128];
    if (!fgets(command, 64, input)) return -1;
    command[strcspn(command, "\n")] = 0;
    strcat(command, " --version");
    return system(command); // expect: command-injection
}
int overwritten_clean(FILE *input) {
    char command[128];
    if (!fgets(command, 64, input)) return -1;
    strcpy(command, "cc --version");
    return system(command);
}

static int is_plain(const char *text) {
    for (const char *p = text; *p; p++)
        if (!isalnum((unsigned char)*p) && *p != '-') return 0;
    return 1;
}
int validated_bug(int socket) {
    char host[64] = "", command[128];
    if (read(socket, host, 63) <= 0) return -1;
    if (!is_plain(host)) puts("odd name");
    sprintf(command, "ping %s", host);
    return system(command); // expect: command-injection
}
int validated_clean(int socket) {
    char host[64] = "", command[128];
    if (read(socket, host, 63) <= 0 || !is_plain(host)) return -1;
    sprintf(command, "ping %s", host);
    return system(command);
}

static int start(const char *what) { return execl("/bin/sh", "sh", "-c", what, NULL); } // expect: command-injection
static int show(const char *what) { return execl("/bin/echo", "echo", what, NULL); }
int other_field_bug(struct job *job) { return scanf("%31s", job->target) == 1 ? start(job->target) : -1; }
int other_field_clean(struct job *job) { return scanf("%31s", job->label) == 1 ? show(job->label) + system(job->target) : -1; }

static void configure(void) { const char *name = getenv("EDITOR"); if (name) strncpy(editor, name, 63); }
static int edit(void) { return system(editor); } // expect: command-injection
int by_global_bug(void) { configure(); return edit(); }
int by_global_clean(void) { configure(); return strcmp(editor, "vi") == 0 ? system(editor) : -1; }

int copied_bug(void) {
    char command[64] = "ls ", *to = command + 3;
    const char *from = getenv("FOLDER");
    if (!from) return -1;
    while (*from && to < command + 63) *to++ = *from++;
    *to = 0;
    return system(command); // expect: command-injection
}
int copied_clean(void) {
    const char *mode = getenv("MODE");
    return system(mode && mode[0] == 'l' ? "ls -l" : "ls");
}

static int run(const char *format, ...) {
    char command[256];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(command, sizeof command, format, arguments);
    va_end(arguments);
    return system(command); // expect: command-injection
}
int variadic_bug(FILE *input) {
    char *line = NULL;
    size_t room = 0;
    int status = getline(&line, &room, input) > 0 ? run("rm %s", line) : -1;
    free(line);
    return status;
}
int allocated_clean(void) {
    char *command;
    int job;
    if (scanf("%d", &job) != 1 || asprintf(&command, "kill %d", job) < 0) return -1;
    job = system(command);
    free(command);
    return job;
}
