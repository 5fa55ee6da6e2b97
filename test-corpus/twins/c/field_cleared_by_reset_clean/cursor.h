struct cursor { const char *at; int line; };

void cursor_reset(struct cursor *c);
