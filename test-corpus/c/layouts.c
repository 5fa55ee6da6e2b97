#include <stddef.h>
#include <stdlib.h>
#include <string.h>
#include <absent/requests.h>

struct head { int kind; char *data; };
struct job { struct head head; long id; int done; };

int set_through_a_cast(void) {
    struct job job;
    ((struct head *)&job)->kind = 1;
    return job.head.kind;
}

void freed_through_a_cast(struct job *job) {
    free(((struct head *)job)->data);
    free(job->head.data); // expect: double-free
}

int cleared_from_a_member_on(void) {
    struct job job;
    memset(&job.id, 0, sizeof job - offsetof(struct job, id));
    return job.done;
}

int cleared_up_to_a_member(void) {
    struct job job;
    memset(&job, 0, offsetof(struct job, done));
    if (job.id)
        return 0;
    return job.done; // expect: uninitialized-use
}

char kept_past_a_short_memset(struct head *head) {
    memset(head, 0, sizeof head->kind);
    return *head->data;
}

char copied_whole(void) {
    struct head first = { 1, NULL }, second;
    char value;
    memcpy(&second, &first, sizeof second);
    if (second.kind == 1)
        value = 1;
    return value;
}

void unseen_member_may_be_an_array(const char *name) {
    struct request *request = calloc(1, sizeof *request);
    if (!request)
        return;
    strcpy(request->name, name);
    free(request);
}

void unseen_array_is_indexed(void) {
    struct request *request = calloc(1, sizeof *request); // expect: memory-leak
    if (request)
        request->name[0] = 'a';
}

typedef union { struct head *head; struct job *job; } either __attribute__((transparent_union));

static void start(either it) {
    it.job->id = 1;
}

long set_through_a_transparent_union(void) {
    struct job job;
    start(&job);
    if (job.id != 1)
        return 0;
    return job.done; // expect: uninitialized-use
}
