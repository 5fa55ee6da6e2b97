#include <linux/list.h>
#include <linux/slab.h>

struct request { int id; struct list_head link; };

void drop_requests(struct list_head *pending)
{
    struct request *each, *after;

    list_for_each_entry_safe(each, after, pending, link) {
        list_del(&each->link);
        kfree(each);
    }
}
