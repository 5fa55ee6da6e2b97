/* `everypath test` wants a finding on each marked line, and none elsewhere. */

int forgets_on_error(struct store *db, int key) {
    sample_begin(db); // expect: unfinished-transaction
    if (key < 0)
        return -1;
    sample_commit(db);
    return 0;
}

int always_finishes(struct store *db, int key) {
    sample_begin(db);
    if (key < 0) {
        sample_rollback(db);
        return -1;
    }
    sample_commit(db);
    return 0;
}
