int fill(int n) {
    char *p = malloc(8);
    if (n < 0)
        return -1;
    if (n > 9)
        return -2;
    free(p);
    return 0;
}

void twice(void) {
    if (wanted()) {
        char *q = malloc(8);
    }
    if (wanted()) {
        char *q = malloc(8);
    }
}

void borrow(void) {
    char *page = pool_take();
}
