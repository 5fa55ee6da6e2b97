void begin(void), commit(void);
static void prepare(void) { }

void after_a_callee(void)
{
    prepare();
    commit(); // expect-doubt: transaction unknown-stage
}

void at_once(void)
{
    commit(); // expect: transaction
}
