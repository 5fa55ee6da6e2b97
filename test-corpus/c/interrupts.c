unsigned long shared_state;
struct device { unsigned long state; };
static void resume(unsigned long state) { local_irq_restore(state); }

unsigned long returned(void) { unsigned long state; local_irq_save(state); return state; }
void through_pointer(unsigned long *out) { local_irq_save(*out); }
void in_global(void) { local_irq_save(shared_state); }
void in_field(struct device *it) { unsigned long state; local_irq_save(state); it->state = state; }
void enabled(void) { unsigned long state; local_irq_save(state); local_irq_enable(); }
void by_callee(void) { unsigned long state; local_irq_save(state); resume(state); }
void only_disables(void) { local_irq_disable(); }

void never_read(void) {
    unsigned long state;
    local_irq_save(state); // expect: interrupts-not-restored
}

void another_state(unsigned long earlier) {
    unsigned long state;
    local_irq_save(state); // expect: interrupts-not-restored
    local_irq_restore(earlier);
}
