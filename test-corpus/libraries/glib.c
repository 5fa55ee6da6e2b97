#include <glib.h>

gchar *greeting(const gchar *name)
{
    g_autofree gchar *upper = g_ascii_strup(name, -1);
    g_autoptr(GString) text = g_string_new("hello ");

    g_string_append(text, upper);
    return g_string_free(g_steal_pointer(&text), FALSE);
}

gchar *taken_before(void)
{
    GString *text = g_string_new("x");
    gchar *bytes = text->str;

    g_string_free(text, FALSE);
    return bytes;
}

gboolean save(const gchar *path)
{
    GError *error = NULL;

    if (g_file_set_contents(path, "", 0, &error)) // expect: memory-leak
        return TRUE;
    g_warning("%s", error->message);
    return FALSE;
}

gboolean save_or_pass_on(const gchar *path, GError **error)
{
    GError *own = NULL;

    if (!g_file_set_contents(path, "", 0, &own))
        g_clear_error(&own);
    return g_file_set_contents(path, "", 0, error);
}

void freed_by_hand_too(void)
{
    g_autofree gchar *folder = g_get_current_dir();

    g_free(folder);
} // expect: double-free

void strings_go_with_their_array(void)
{
    gchar **words = g_new0(gchar *, 2);

    words[0] = g_strdup("one");
    g_strfreev(words);
}

int precondition(const int *count)
{
    g_return_val_if_fail(count != NULL, 0);
    return *count;
}
