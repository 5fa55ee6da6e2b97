/* The BSD queues and trees. Walking one is plain C. Linking and unlinking are calls of a function
   that nothing defines, which may therefore keep the element and change the container. */

#pragma header sys/queue.h */sys/queue.h
#define __QUEUE_WALK(item, start, step) for (item = start; item; item = (item)->step)
#define __QUEUE_WALK_AHEAD(item, start, step, after) \
    for (item = start; item && (after = (item)->step, 1); item = after)

#define SLIST_HEAD(name, type) struct name { struct type *first; }
#define SLIST_HEAD_INITIALIZER(head) {0}
#define SLIST_ENTRY(type) struct { struct type *next, *previous; }
#define SLIST_INIT(head) ((void)((head)->first = 0))
#define SLIST_FIRST(head) ((head)->first)
#define SLIST_END(head) ((void *)0)
#define SLIST_EMPTY(head) ((head)->first == 0)
#define SLIST_NEXT(item, link) ((item)->link.next)
#define SLIST_FOREACH(item, head, link) __QUEUE_WALK(item, (head)->first, link.next)
#define SLIST_FOREACH_SAFE(item, head, link, after) \
    __QUEUE_WALK_AHEAD(item, (head)->first, link.next, after)
#define SLIST_INSERT_HEAD(head, item, link) __queue_change(head, item)
#define SLIST_INSERT_AFTER(other, item, link) __queue_change(other, item)
#define SLIST_REMOVE_HEAD(head, link) __queue_change(head)
#define SLIST_REMOVE_AFTER(item, link) __queue_change(item)
#define SLIST_REMOVE(head, item, type, link) __queue_remove(item, head)

#define LIST_HEAD(name, type) struct name { struct type *first; }
#define LIST_HEAD_INITIALIZER(head) {0}
#define LIST_ENTRY(type) struct { struct type *next, *previous; }
#define LIST_INIT(head) ((void)((head)->first = 0))
#define LIST_FIRST(head) ((head)->first)
#define LIST_END(head) ((void *)0)
#define LIST_EMPTY(head) ((head)->first == 0)
#define LIST_NEXT(item, link) ((item)->link.next)
#define LIST_FOREACH(item, head, link) __QUEUE_WALK(item, (head)->first, link.next)
#define LIST_FOREACH_SAFE(item, head, link, after) \
    __QUEUE_WALK_AHEAD(item, (head)->first, link.next, after)
#define LIST_INSERT_HEAD(head, item, link) __queue_change(head, item)
#define LIST_INSERT_AFTER(other, item, link) __queue_change(other, item)
#define LIST_INSERT_BEFORE(other, item, link) __queue_change(other, item)
#define LIST_REMOVE(item, link) __queue_remove(item)
#define LIST_REPLACE(old, item, link) __queue_change(old, item)

#define STAILQ_HEAD(name, type) struct name { struct type *first; }
#define STAILQ_HEAD_INITIALIZER(head) {0}
#define STAILQ_ENTRY(type) struct { struct type *next, *previous; }
#define STAILQ_INIT(head) ((void)((head)->first = 0))
#define STAILQ_FIRST(head) ((head)->first)
#define STAILQ_END(head) ((void *)0)
#define STAILQ_EMPTY(head) ((head)->first == 0)
#define STAILQ_NEXT(item, link) ((item)->link.next)
#define STAILQ_FOREACH(item, head, link) __QUEUE_WALK(item, (head)->first, link.next)
#define STAILQ_FOREACH_SAFE(item, head, link, after) \
    __QUEUE_WALK_AHEAD(item, (head)->first, link.next, after)
#define STAILQ_INSERT_HEAD(head, item, link) __queue_change(head, item)
#define STAILQ_INSERT_AFTER(head, other, item, link) __queue_change(head, other, item)
#define STAILQ_INSERT_TAIL(head, item, link) __queue_change(head, item)
#define STAILQ_CONCAT(head, other, ...) __queue_change(head, other)
#define STAILQ_REMOVE_HEAD(head, link) __queue_change(head)
#define STAILQ_REMOVE_AFTER(head, item, link) __queue_change(head, item)
#define STAILQ_REMOVE(head, item, type, link) __queue_remove(item, head)
#define STAILQ_LAST(head, ...) ((typeof((head)->first))__queue_find(head))

#define SIMPLEQ_HEAD(name, type) struct name { struct type *first; }
#define SIMPLEQ_HEAD_INITIALIZER(head) {0}
#define SIMPLEQ_ENTRY(type) struct { struct type *next, *previous; }
#define SIMPLEQ_INIT(head) ((void)((head)->first = 0))
#define SIMPLEQ_FIRST(head) ((head)->first)
#define SIMPLEQ_END(head) ((void *)0)
#define SIMPLEQ_EMPTY(head) ((head)->first == 0)
#define SIMPLEQ_NEXT(item, link) ((item)->link.next)
#define SIMPLEQ_FOREACH(item, head, link) __QUEUE_WALK(item, (head)->first, link.next)
#define SIMPLEQ_FOREACH_SAFE(item, head, link, after) \
    __QUEUE_WALK_AHEAD(item, (head)->first, link.next, after)
#define SIMPLEQ_INSERT_HEAD(head, item, link) __queue_change(head, item)
#define SIMPLEQ_INSERT_AFTER(head, other, item, link) __queue_change(head, other, item)
#define SIMPLEQ_INSERT_TAIL(head, item, link) __queue_change(head, item)
#define SIMPLEQ_CONCAT(head, other, ...) __queue_change(head, other)
#define SIMPLEQ_REMOVE_HEAD(head, link) __queue_change(head)
#define SIMPLEQ_REMOVE_AFTER(head, item, link) __queue_change(head, item)
#define SIMPLEQ_REMOVE(head, item, type, link) __queue_remove(item, head)

#define TAILQ_HEAD(name, type) struct name { struct type *first; }
#define TAILQ_HEAD_INITIALIZER(head) {0}
#define TAILQ_ENTRY(type) struct { struct type *next, *previous; }
#define TAILQ_INIT(head) ((void)((head)->first = 0))
#define TAILQ_FIRST(head) ((head)->first)
#define TAILQ_END(head) ((void *)0)
#define TAILQ_EMPTY(head) ((head)->first == 0)
#define TAILQ_NEXT(item, link) ((item)->link.next)
#define TAILQ_FOREACH(item, head, link) __QUEUE_WALK(item, (head)->first, link.next)
#define TAILQ_FOREACH_SAFE(item, head, link, after) \
    __QUEUE_WALK_AHEAD(item, (head)->first, link.next, after)
#define TAILQ_INSERT_HEAD(head, item, link) __queue_change(head, item)
#define TAILQ_INSERT_AFTER(head, other, item, link) __queue_change(head, other, item)
#define TAILQ_INSERT_TAIL(head, item, link) __queue_change(head, item)
#define TAILQ_CONCAT(head, other, ...) __queue_change(head, other)
#define TAILQ_INSERT_BEFORE(other, item, link) __queue_change(other, item)
#define TAILQ_REMOVE(head, item, link) __queue_remove(item, head)
#define TAILQ_REPLACE(head, old, item, link) __queue_change(head, old, item)
#define TAILQ_LAST(head, ...) ((typeof((head)->first))__queue_find(head))
#define TAILQ_PREV(item, name, link) ((item)->link.previous)
#define TAILQ_FOREACH_REVERSE(item, head, name, link) \
    __QUEUE_WALK(item, TAILQ_LAST(head, name), link.previous)
#define TAILQ_FOREACH_REVERSE_SAFE(item, head, name, link, after) \
    __QUEUE_WALK_AHEAD(item, TAILQ_LAST(head, name), link.previous, after)

#define CIRCLEQ_HEAD(name, type) struct name { struct type *first; }
#define CIRCLEQ_HEAD_INITIALIZER(head) {(void *)&(head)}
#define CIRCLEQ_ENTRY(type) struct { struct type *next, *previous; }
#define CIRCLEQ_INIT(head) ((void)((head)->first = (void *)(head)))
#define CIRCLEQ_FIRST(head) ((head)->first)
#define CIRCLEQ_LAST(head) ((typeof((head)->first))__queue_find(head))
#define CIRCLEQ_EMPTY(head) ((void *)(head)->first == (void *)(head))
#define CIRCLEQ_NEXT(item, link) ((item)->link.next)
#define CIRCLEQ_PREV(item, link) ((item)->link.previous)
#define CIRCLEQ_FOREACH(item, head, link) \
    for (item = (head)->first; (void *)item != (void *)(head); item = (item)->link.next)
#define CIRCLEQ_FOREACH_REVERSE(item, head, link) \
    for (item = CIRCLEQ_LAST(head); (void *)item != (void *)(head); item = (item)->link.previous)
#define CIRCLEQ_INSERT_HEAD(head, item, link) __queue_change(head, item)
#define CIRCLEQ_INSERT_TAIL(head, item, link) __queue_change(head, item)
#define CIRCLEQ_INSERT_AFTER(head, other, item, link) __queue_change(head, other, item)
#define CIRCLEQ_INSERT_BEFORE(head, other, item, link) __queue_change(head, other, item)
#define CIRCLEQ_REMOVE(head, item, link) __queue_remove(item, head)

#pragma header sys/tree.h */sys/tree.h
#define __TREE_WALK(item, head) for (item = __tree_end(head); item; item = __tree_step(item))

#define RB_HEAD(name, type) struct name { struct type *root; }
#define RB_INITIALIZER(head) {0}
#define RB_ENTRY(type) struct { struct type *left, *right; }
#define RB_INIT(head) ((void)((head)->root = 0))
#define RB_ROOT(head) ((head)->root)
#define RB_EMPTY(head) ((head)->root == 0)
#define RB_LEFT(item, link) ((item)->link.left)
#define RB_RIGHT(item, link) ((item)->link.right)
#define RB_PROTOTYPE(...)
#define RB_GENERATE(...)
#define RB_INSERT(name, head, item) ((typeof((head)->root))__tree_change(head, item))
#define RB_REMOVE(name, head, item) ((typeof((head)->root))__tree_change(head, item))
#define RB_FIND(name, head, key) ((typeof((head)->root))__tree_find(head, key))
#define RB_MIN(name, head) ((typeof((head)->root))__tree_end(head))
#define RB_MAX(name, head) ((typeof((head)->root))__tree_end(head))
#define RB_NEXT(name, head, item) ((typeof(item))__tree_step(item))
#define RB_FOREACH(item, name, head) __TREE_WALK(item, head)
#define RB_PROTOTYPE_STATIC(...)
#define RB_GENERATE_STATIC(...)
#define RB_NFIND(name, head, key) RB_FIND(name, head, key)
#define RB_PREV(name, head, item) ((typeof(item))__tree_step(item))
#define RB_FOREACH_REVERSE(item, name, head) __TREE_WALK(item, head)
#define RB_FOREACH_SAFE(item, name, head, after) \
    for (item = __tree_end(head); item && (after = __tree_step(item), 1); item = after)
#define RB_FOREACH_REVERSE_SAFE(item, name, head, after) RB_FOREACH_SAFE(item, name, head, after)

#define SPLAY_HEAD(name, type) struct name { struct type *root; }
#define SPLAY_INITIALIZER(head) {0}
#define SPLAY_ENTRY(type) struct { struct type *left, *right; }
#define SPLAY_INIT(head) ((void)((head)->root = 0))
#define SPLAY_ROOT(head) ((head)->root)
#define SPLAY_EMPTY(head) ((head)->root == 0)
#define SPLAY_LEFT(item, link) ((item)->link.left)
#define SPLAY_RIGHT(item, link) ((item)->link.right)
#define SPLAY_PROTOTYPE(...)
#define SPLAY_GENERATE(...)
#define SPLAY_INSERT(name, head, item) ((typeof((head)->root))__tree_change(head, item))
#define SPLAY_REMOVE(name, head, item) ((typeof((head)->root))__tree_change(head, item))
#define SPLAY_FIND(name, head, key) ((typeof((head)->root))__tree_find(head, key))
#define SPLAY_MIN(name, head) ((typeof((head)->root))__tree_end(head))
#define SPLAY_MAX(name, head) ((typeof((head)->root))__tree_end(head))
#define SPLAY_NEXT(name, head, item) ((typeof(item))__tree_step(item))
#define SPLAY_FOREACH(item, name, head) __TREE_WALK(item, head)
