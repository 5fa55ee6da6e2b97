/* The Linux kernel's macros, for a driver that is checked without the kernel's headers, and the
   Wayland lists, which work in the same way. */

/* A ring is walked by asking, for each item, whether it is the head. The answer is not known, and
   the item is never null. */
#pragma header rings
#define __RING_ITEM(item, link) ((typeof(item))__ring_item(link))
#define __RING_WALK(item, head, member, step) \
    for (item = __RING_ITEM(item, (head)->step); &(item)->member != (head); \
         item = __RING_ITEM(item, (item)->member.step))
#define __RING_WALK_AHEAD(item, after, head, member, step) \
    for (item = __RING_ITEM(item, (head)->step); \
         after = __RING_ITEM(item, (item)->member.step), &(item)->member != (head); item = after)

/* Only headers that user programs cannot include, since those may have a `min` or a list of their own. */
#pragma header linux/module.h linux/init.h linux/slab.h linux/list.h linux/mutex.h linux/spinlock.h
#pragma header linux/device.h linux/platform_device.h linux/interrupt.h linux/err.h linux/delay.h
#pragma header linux/io.h linux/uaccess.h linux/skbuff.h linux/workqueue.h linux/of.h linux/printk.h
#include <rings>
#define ERESTARTSYS 512
#define ENOIOCTLCMD 515
#define EPROBE_DEFER 517
#define ENOTSUPP 524
#define KERN_EMERG "\0010"
#define KERN_ALERT "\0011"
#define KERN_CRIT "\0012"
#define KERN_ERR "\0013"
#define KERN_WARNING "\0014"
#define KERN_NOTICE "\0015"
#define KERN_INFO "\0016"
#define KERN_DEBUG "\0017"
#define KERN_CONT "\001c"
#define __init
#define __exit
#define __user
#define __iomem
#define __force
#define __rcu
#define __percpu
#define __must_check
#define __maybe_unused
#define __always_unused
#define __read_mostly
#define __packed __attribute__((packed))
#define __free(how) __attribute__((cleanup(__free_##how)))
#define no_free_ptr(pointer) ({ typeof(pointer) __taken = (pointer); (pointer) = 0; __taken; })
#define return_ptr(pointer) return no_free_ptr(pointer)
#define fallthrough ((void)0)
#define likely(condition) __builtin_expect(!!(condition), 1)
#define unlikely(condition) __builtin_expect(!!(condition), 0)
#define BUG_ON(condition) ((condition) ? __builtin_unreachable() : (void)0)
#define WARN_ON(condition) (!!(condition))
#define WARN_ON_ONCE(condition) (!!(condition))
#define BIT(position) (1UL << (position))
#define ARRAY_SIZE(array) (sizeof(array) / sizeof((array)[0]))
#define READ_ONCE(place) (place)
#define WRITE_ONCE(place, value) ((void)((place) = (value)))
#define swap(a, b) do { typeof(a) __first = (a); (a) = (b); (b) = __first; } while (0)
#define get_user(place, from) ((place) = __user_value(from), (int)__user_value(from))
#define container_of(pointer, type, member) ((type *)((char *)(pointer) - offsetof(type, member)))
#define DEFINE_MUTEX(name) struct mutex name
#define DEFINE_SPINLOCK(name) spinlock_t name
#define DECLARE_RWSEM(name) struct rw_semaphore name
#define LIST_HEAD_INIT(name) {&(name), &(name)}
#define LIST_HEAD(name) struct list_head name = LIST_HEAD_INIT(name)
#define INIT_LIST_HEAD(head) __ring_init(head)
#define list_entry(link, type, member) container_of(link, type, member)
#define list_first_entry(head, type, member) ((type *)__ring_item((head)->next))
#define list_last_entry(head, type, member) ((type *)__ring_item((head)->prev))
#define list_first_entry_or_null(head, type, member) ((type *)__ring_first(head))
#define list_next_entry(item, member) __RING_ITEM(item, (item)->member.next)
#define list_prev_entry(item, member) __RING_ITEM(item, (item)->member.prev)
#define list_for_each(link, head) for (link = (head)->next; link != (head); link = (link)->next)
#define list_for_each_prev(link, head) for (link = (head)->prev; link != (head); link = (link)->prev)
#define list_for_each_safe(link, after, head) \
    for (link = (head)->next; after = (link)->next, link != (head); link = after)
#define list_for_each_entry(item, head, member) __RING_WALK(item, head, member, next)
#define list_for_each_entry_rcu(item, head, member, ...) __RING_WALK(item, head, member, next)
#define list_for_each_entry_reverse(item, head, member) __RING_WALK(item, head, member, prev)
#define list_for_each_entry_safe(item, after, head, member) \
    __RING_WALK_AHEAD(item, after, head, member, next)
#define list_for_each_entry_safe_reverse(item, after, head, member) \
    __RING_WALK_AHEAD(item, after, head, member, prev)
#define hlist_entry(link, type, member) container_of(link, type, member)
#define hlist_for_each_entry(item, head, member) \
    for (item = __ring_first(head); item; item = __ring_first((item)->member.next))
#define hlist_for_each_entry_safe(item, after, head, member) \
    for (item = __ring_first(head); item && (after = (item)->member.next, 1); item = __ring_first(after))

#pragma header wayland-* wlr/* libweston/* xdg-shell-*
#include <usual>
#include <rings>
#define wl_container_of(pointer, sample, member) \
    ((typeof(sample))((char *)(pointer) - offsetof(typeof(*sample), member)))
#define wl_list_for_each(item, head, member) __RING_WALK(item, head, member, next)
#define wl_list_for_each_reverse(item, head, member) __RING_WALK(item, head, member, prev)
#define wl_list_for_each_safe(item, after, head, member) \
    __RING_WALK_AHEAD(item, after, head, member, next)
#define wl_list_for_each_reverse_safe(item, after, head, member) \
    __RING_WALK_AHEAD(item, after, head, member, prev)
#define wl_array_for_each(item, array) \
    for (item = (array)->data; (char *)item < (char *)(array)->data + (array)->size; (item)++)
#define wl_resource_for_each(resource, head) \
    for (resource = __ring_item((head)->next); __ring_goes_on(resource); resource = __ring_item(resource))
