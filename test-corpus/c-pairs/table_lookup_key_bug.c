#include <glib.h>

gboolean is_known(GHashTable *table, const char *name)
{
    gchar *key = g_ascii_strdown(name, -1); // expect: memory-leak

    if (g_hash_table_lookup(table, key) == NULL) {
        return FALSE;
    }
    g_free(key);
    return TRUE;
}
