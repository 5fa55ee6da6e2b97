struct totals { long sum; int count; };

void totals_reset(struct totals *t);
void totals_add(struct totals *t, int value);
