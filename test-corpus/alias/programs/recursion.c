// Recursion. The verdicts are as in flow.c.
#include <stdlib.h>

void same(const void *a, const void *b);

struct node { struct node *next; int *value; };
struct tree { struct tree *left, *right; int *key; };

static int *through(int depth, int *p) { return depth ? through(depth - 1, p) : p; }
static int *pong(int depth, int *p);
static int *ping(int depth, int *p) { return depth ? pong(depth - 1, p) : p; }
static int *pong(int depth, int *p) { return ping(depth, p); }

static struct node *build(int length, int *value) {
    if (!length) return NULL;
    struct node *node = malloc(sizeof *node);
    node->next = build(length - 1, value);
    node->value = value;
    same(node, node->next); // distinct
    return node;
}

static struct node *end_of(struct node *node) { return node->next ? end_of(node->next) : node; }

static struct node *copy_of(const struct node *node) {
    if (!node) return NULL;
    struct node *copy = malloc(sizeof *copy);
    copy->value = node->value;
    copy->next = copy_of(node->next);
    return copy;
}

static struct tree *insert(struct tree *tree, int *key) {
    if (!tree) {
        tree = calloc(1, sizeof *tree);
        tree->key = key;
    } else if (*key < *tree->key) {
        tree->left = insert(tree->left, key);
    } else {
        tree->right = insert(tree->right, key);
    }
    return tree;
}

static void alternate(int depth, int *p, int *q) {
    same(p, q); // distinct
    if (depth) alternate(depth - 1, q, p);
}

static void converge(int depth, int *p, int *q, int *r) {
    same(p, q); // alias
    if (depth) converge(depth - 1, q, r, r);
}

static void descend(int depth, int *outer) {
    int own;
    same(&own, outer); // distinct
    if (depth) descend(depth - 1, &own);
}

static void deliver(int depth, int **out, int *value) {
    if (depth) deliver(depth - 1, out, value); else *out = value;
}

int main(void) {
    int a = 1, b = 2, c = 3, *slot = &c;
    same(through(3, &a), &a); // alias
    same(through(3, &a), through(2, &b)); // distinct
    same(ping(3, &a), &a); // alias
    same(ping(3, &a), pong(2, &b)); // distinct

    struct node *ones = build(3, &a), *twos = build(3, &b);
    same(ones, twos); // distinct
    same(end_of(ones), ones->next->next); // alias
    same(end_of(ones), end_of(twos)); // distinct
    same(end_of(ones)->value, &b); // distinct
    struct node *again = copy_of(ones);
    same(again->next, ones->next); // distinct
    same(again->next->value, &a); // alias
    same(ones->next, ones->next->next); // distinct

    struct tree *low = insert(insert(NULL, &b), &a), *high = insert(NULL, &c);
    if (!low->left) abort();
    same(low->left->key, &a); // alias
    same(low->left->key, high->key); // distinct
    same(low, high); // distinct

    alternate(3, &a, &b);
    converge(3, &a, &b, &c);
    descend(3, &a);
    deliver(2, &slot, &a);
    same(slot, &a); // alias
    same(slot, &c); // distinct
    return 0;
}
