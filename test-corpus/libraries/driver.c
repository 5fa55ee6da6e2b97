#include <linux/module.h>
#include <linux/slab.h>

struct port { int number; struct list_head link; };
static LIST_HEAD(ports);
static DEFINE_MUTEX(ports_lock);

int port_exists(int number)
{
    struct port *port;

    mutex_lock(&ports_lock); // expect: lock-not-released
    list_for_each_entry(port, &ports, link) {
        if (port->number == number)
            return -EEXIST;
    }
    mutex_unlock(&ports_lock);
    return 0;
}

int first_byte(const char __user *from, size_t size)
{
    char *copy = memdup_user(from, size);
    int byte;

    if (IS_ERR(copy))
        return PTR_ERR(copy);
    byte = copy[0];
    kfree(copy);
    return byte;
}

int scoped(int fails)
{
    struct port *port __free(kfree) = kzalloc(sizeof *port, GFP_KERNEL);

    if (unlikely(!port))
        return -ENOMEM;
    if (fails)
        return -EINVAL;
    list_add(&no_free_ptr(port)->link, &ports);
    return 0;
}

int load(struct device *device)
{
    const struct firmware *image;
    int status = request_firmware(&image, "a.bin", device); // expect: resource-leak

    if (status)
        return dev_err_probe(device, status, "no firmware\n");
    if (image->size < 4)
        return -EINVAL;
    release_firmware(image);
    return 0;
}
