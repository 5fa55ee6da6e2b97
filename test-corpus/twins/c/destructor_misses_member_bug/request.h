struct request { char *target; };

struct request *request_new(const char *target);
void request_free(struct request *r);
