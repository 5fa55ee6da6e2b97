struct walk { int *depth; };
static int visit(const struct walk *walk) { return *walk->depth; }

void for_its_callees(struct walk *walk)
{
    int depth = 0;
    walk->depth = &depth; // expect-doubt: dangling-stack-address lent-address
    visit(walk);
}

void for_later(struct walk *walk)
{
    int depth = 0;
    walk->depth = &depth; // expect: dangling-stack-address
}
