/* The lists of <sys/queue.h>. Walking a list is plain C. Linking and unlinking are calls of a
   function that nothing defines, which may therefore keep the element and change the list. */

#define SLIST_HEAD(name, type) struct name { struct type *first; }
#define SLIST_HEAD_INITIALIZER(head) {0}
#define SLIST_ENTRY(type) struct { struct type *next, *previous; }
#define SLIST_INIT(head) ((void)((head)->first = 0))
#define SLIST_FIRST(head) ((head)->first)
#define SLIST_EMPTY(head) ((head)->first == 0)
#define SLIST_NEXT(item, link) ((item)->link.next)
#define SLIST_FOREACH(item, head, link) __QUEUE_WALK(item, (head)->first, link.next)
#define SLIST_FOREACH_SAFE(item, head, link, after) __QUEUE_WALK_AHEAD(item, head, link, after)
#define SLIST_INSERT_HEAD(head, item, link) __queue_change(head, item)
#define SLIST_INSERT_AFTER(other, item, link) __queue_change(other, item)
#define SLIST_REMOVE_HEAD(head, link) __queue_change(head)
#define SLIST_REMOVE(head, item, type, link) __queue_change(head, item)

#define LIST_HEAD(name, type) struct name { struct type *first; }
#define LIST_HEAD_INITIALIZER(head) {0}
#define LIST_ENTRY(type) struct { struct type *next, *previous; }
#define LIST_INIT(head) ((void)((head)->first = 0))
#define LIST_FIRST(head) ((head)->first)
#define LIST_EMPTY(head) ((head)->first == 0)
#define LIST_NEXT(item, link) ((item)->link.next)
#define LIST_FOREACH(item, head, link) __QUEUE_WALK(item, (head)->first, link.next)
#define LIST_FOREACH_SAFE(item, head, link, after) __QUEUE_WALK_AHEAD(item, head, link, after)
#define LIST_INSERT_HEAD(head, item, link) __queue_change(head, item)
#define LIST_INSERT_AFTER(other, item, link) __queue_change(other, item)
#define LIST_INSERT_BEFORE(other, item, link) __queue_change(other, item)
#define LIST_REMOVE(item, link) __queue_change(item)

#define STAILQ_HEAD(name, type) struct name { struct type *first; }
#define STAILQ_HEAD_INITIALIZER(head) {0}
#define STAILQ_ENTRY(type) struct { struct type *next, *previous; }
#define STAILQ_INIT(head) ((void)((head)->first = 0))
#define STAILQ_FIRST(head) ((head)->first)
#define STAILQ_EMPTY(head) ((head)->first == 0)
#define STAILQ_NEXT(item, link) ((item)->link.next)
#define STAILQ_FOREACH(item, head, link) __QUEUE_WALK(item, (head)->first, link.next)
#define STAILQ_FOREACH_SAFE(item, head, link, after) __QUEUE_WALK_AHEAD(item, head, link, after)
#define STAILQ_INSERT_HEAD(head, item, link) __queue_change(head, item)
#define STAILQ_INSERT_AFTER(head, other, item, link) __queue_change(head, other, item)
#define STAILQ_INSERT_TAIL(head, item, link) __queue_change(head, item)
#define STAILQ_REMOVE_HEAD(head, link) __queue_change(head)
#define STAILQ_REMOVE(head, item, type, link) __queue_change(head, item)

#define SIMPLEQ_HEAD(name, type) struct name { struct type *first; }
#define SIMPLEQ_HEAD_INITIALIZER(head) {0}
#define SIMPLEQ_ENTRY(type) struct { struct type *next, *previous; }
#define SIMPLEQ_INIT(head) ((void)((head)->first = 0))
#define SIMPLEQ_FIRST(head) ((head)->first)
#define SIMPLEQ_EMPTY(head) ((head)->first == 0)
#define SIMPLEQ_NEXT(item, link) ((item)->link.next)
#define SIMPLEQ_FOREACH(item, head, link) __QUEUE_WALK(item, (head)->first, link.next)
#define SIMPLEQ_FOREACH_SAFE(item, head, link, after) __QUEUE_WALK_AHEAD(item, head, link, after)
#define SIMPLEQ_INSERT_HEAD(head, item, link) __queue_change(head, item)
#define SIMPLEQ_INSERT_AFTER(head, other, item, link) __queue_change(head, other, item)
#define SIMPLEQ_INSERT_TAIL(head, item, link) __queue_change(head, item)
#define SIMPLEQ_REMOVE_HEAD(head, link) __queue_change(head)
#define SIMPLEQ_REMOVE(head, item, type, link) __queue_change(head, item)

#define TAILQ_HEAD(name, type) struct name { struct type *first; }
#define TAILQ_HEAD_INITIALIZER(head) {0}
#define TAILQ_ENTRY(type) struct { struct type *next, *previous; }
#define TAILQ_INIT(head) ((void)((head)->first = 0))
#define TAILQ_FIRST(head) ((head)->first)
#define TAILQ_EMPTY(head) ((head)->first == 0)
#define TAILQ_NEXT(item, link) ((item)->link.next)
#define TAILQ_FOREACH(item, head, link) __QUEUE_WALK(item, (head)->first, link.next)
#define TAILQ_FOREACH_SAFE(item, head, link, after) __QUEUE_WALK_AHEAD(item, head, link, after)
#define TAILQ_INSERT_HEAD(head, item, link) __queue_change(head, item)
#define TAILQ_INSERT_AFTER(head, other, item, link) __queue_change(head, other, item)
#define TAILQ_INSERT_TAIL(head, item, link) __queue_change(head, item)
#define TAILQ_INSERT_BEFORE(other, item, link) __queue_change(other, item)
#define TAILQ_REMOVE(head, item, link) __queue_change(head, item)
#define TAILQ_LAST(head, name) ((typeof((head)->first))__queue_find(head))
#define TAILQ_PREV(item, name, link) ((item)->link.previous)
#define TAILQ_FOREACH_REVERSE(item, head, name, link) \
    __QUEUE_WALK(item, TAILQ_LAST(head, name), link.previous)

#define __QUEUE_WALK(item, start, step) for (item = start; item; item = (item)->step)
#define __QUEUE_WALK_AHEAD(item, head, link, after) \
    for (item = (head)->first; item && (after = (item)->link.next, 1); item = after)
