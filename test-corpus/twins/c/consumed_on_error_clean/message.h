struct message { int size; };

struct message *message_new(int size);
void message_free(struct message *m);
/* Frees the message when it fails. */
int message_check(struct message *m);
