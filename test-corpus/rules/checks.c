#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

struct node { struct node *next; int value; char *name; };
int commit(void) __attribute__((warn_unused_result));
#define DROP(p) do { if (p) free(p); } while (0)

void declared_bug(void) { commit(); } // expect: unchecked-result
void declared_clean(void) { (void)commit(); }

int overwritten_bug(const char *jail) {
    int status = chroot(jail); // expect: unchecked-result
    status = chdir("/");
    return status;
}
int overwritten_clean(const char *jail) {
    int status = chroot(jail);
    status |= chdir("/");
    return status;
}

static int become(uid_t user) { return setuid(user); }
void passed_on_bug(uid_t user) { become(user); } // expect: unchecked-result
void passed_on_clean(uid_t user) { if (become(user)) abort(); }

int parsed_bug(const char *text) { int n = 0; sscanf(text, "%d", &n); return n; } // expect: unchecked-result
int parsed_clean(const char *text) { int n = 0; return sscanf(text, "%d", &n) == 1 ? n : -1; }

int early_bug(struct node *node) {
    int value = node->value;
    if (!node) return -1; // expect: null-check-after-dereference
    return value;
}
int early_clean(struct node *node, int wanted) {
    int value = wanted ? node->value : 0;
    if (!node) return -1;
    return value;
}

size_t by_library_bug(struct node *node) {
    size_t length = strlen(node->name);
    return node->name != NULL ? length : 0; // expect: null-check-after-dereference
}
size_t by_library_clean(struct node *node) {
    size_t length = strlen(node->name);
    DROP(node->name);
    return length;
}

struct node *made_bug(void) {
    struct node *node = malloc(sizeof *node);
    node->value = 0;
    if (node == NULL) return NULL; // expect: null-check-after-dereference
    return node;
}
int walked_clean(struct node *node) {
    int sum = node->value;
    while (node) { sum += node->value; node = node->next; }
    return sum;
}

static int value_of(struct node *node) { return node->value; }
int by_callee_bug(struct node *node) {
    int value = value_of(node);
    return node ? value : 0; // expect: null-check-after-dereference
}
int replaced_clean(struct node *node, int skip) {
    int value = node->value;
    if (skip) node = node->next;
    return node ? value : 0;
}
