//! The labels of program graphs, the same for every source language.

use std::sync::{Mutex, PoisonError};

use crate::Symbol;

/// What an argument of a label stands for, which decides when two are the same.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Sort {
    /// A piece of memory: a variable, a field, an element. It includes its parts.
    Location,
    /// The block that a pointer points into, at any offset.
    Object,
    /// A value, followed through copies.
    Value,
    /// A name, a number or an operator.
    Literal,
}

/// A label that program graphs may carry.
#[derive(Debug)]
pub struct LabelInfo {
    pub name: &'static str,
    /// Each argument's name in the documentation, and its sort.
    pub args: &'static [(&'static str, Sort)],
    pub meaning: &'static str,
}

/// The label called `name`.
pub fn find(name: &str) -> Option<&'static LabelInfo> {
    LABELS.iter().find(|label| label.name == name)
}

/// The labels that models have declared, alive until the process ends.
static DECLARED: boxcar::Vec<&'static LabelInfo> = boxcar::Vec::new();

/// The label that a model declares. Equal names and sorts give the same one.
#[doc(hidden)]
pub fn declare(name: &str, sorts: &[Sort], meaning: &str) -> &'static LabelInfo {
    static ADDING: Mutex<()> = Mutex::new(());
    let _adding = ADDING.lock().unwrap_or_else(PoisonError::into_inner);
    let is_it = |it: &&LabelInfo| it.name == name && it.args.iter().map(|arg| &arg.1).eq(sorts);
    declared().map(|it| it.1).find(is_it).unwrap_or_else(|| {
        let args = sorts.iter().map(|&sort| (sort.letter(), sort)).collect::<Vec<_>>().leak();
        let (name, meaning) = (Symbol::new(name).as_str(), Symbol::new(meaning).as_str());
        let info = &*Box::leak(Box::new(LabelInfo { name, args, meaning }));
        DECLARED.push(info);
        info
    })
}

/// Every label that was declared, with a number that holds for this process.
#[doc(hidden)]
pub fn declared() -> impl Iterator<Item = (usize, &'static LabelInfo)> {
    DECLARED.iter().map(|(number, info)| (number, *info))
}

/// The labels of every program, and then the declared ones.
#[doc(hidden)]
pub fn all() -> impl Iterator<Item = &'static LabelInfo> {
    LABELS.iter().chain(declared().map(|it| it.1))
}

impl Sort {
    /// What the documentation calls an argument of this sort.
    fn letter(self) -> &'static str {
        match self {
            Self::Location => "x",
            Self::Object => "p",
            Self::Value => "v",
            Self::Literal => "c",
        }
    }
}

/// Whether the search that confirms findings sees this label, and not only the plain graph.
#[doc(hidden)]
pub fn is_confirmed(name: &str) -> bool {
    !matches!(name, "computed" | "shared" | "insert" | "remove" | "rehash" | "may_def" | "may_use")
}

/// Whether only that search gives this label, so that no graph has it.
#[doc(hidden)]
pub fn is_of_search(label: &LabelInfo) -> bool {
    const NAMES: [&str; 10] = [
        "unchecked",
        "retested",
        "stored",
        "automatic",
        "outlives",
        "expired",
        "nonheap",
        "interior",
        "bounded",
        "listed",
    ];
    // A model may declare a label of the same name.
    NAMES.contains(&label.name) && !declared().any(|it| it.1.name == label.name)
}

/// What the search that confirms findings must know of a label, beyond its arguments.
#[doc(hidden)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Plain,
    /// Only a model gives it, or the linker otherwise knows which callees can.
    Modelled,
    /// A location has no value yet.
    Unset,
    /// A pointer has no object yet.
    Null,
    /// Something was left behind.
    Neglect,
}

#[doc(hidden)]
pub fn role(name: &str) -> Role {
    match name {
        "alloc" | "free" | "release" | "open" | "close" | "repeatable" | "acq" | "rel"
        | "attempt" | "unheld" | "irq_off" | "irq_on" | "seteuid" | "await" | "outlives"
        | "retested" => Role::Modelled,
        "decl" => Role::Unset,
        "null" => Role::Null,
        "lost" | "abandoned" => Role::Neglect,
        _ => Role::Plain,
    }
}

macro_rules! labels {
    ($($name:ident($($arg:ident: $sort:ident),*) $meaning:literal)*) => {
        /// Every label, in the order of the documentation.
        pub static LABELS: &[LabelInfo] = &[$(LabelInfo {
            name: stringify!($name),
            args: &[$((stringify!($arg), Sort::$sort)),*],
            meaning: $meaning,
        }),*];
    };
}

labels! {
    entry() "The function starts."
    exit() "The function returns, or an exception leaves it."
    call(name: Literal) "A call. For a method, the name is the method's alone."
    arg(index: Literal, v: Value) "On a call: an argument, by position from 0 or by keyword."
    receiver(v: Value) "On a method call: the object."
    result(v: Value) "On a call: what it returns."
    returns(v: Value) "A `return` with a value."
    assume(x: Value, op: Literal, y: Value) "A branch taken because `x op y` holds."
    decl(x: Location) "`x` has no value yet: a declaration, fresh heap memory, Python's `del`."
    def(x: Location) "`x` gets a value."
    use(x: Location) "`x` is read."
    store(x: Location) "With `def`: an assignment written in the source, to a local variable that nothing else can reach."
    mention(x: Location) "`x` is named without being read: `(void)x`, `sizeof x`, `locals()`."
    const(x: Location, c: Literal) "With `def`: `x` gets the constant `c`."
    copy(x: Location, y: Location) "With `def`: `x` gets the value of `y`."
    exp(x: Value, op: Literal, y: Value) "`x op y` is computed."
    alloc(p: Object) "`p` is new heap memory, which must be freed."
    free(p: Object) "`p` is freed."
    release(p: Object) "On a call: the only name for `p` goes to a function that frees it, at once or with its last reference."
    deref(p: Object) "Memory is read or written through `p`."
    null(p: Object) "`p` is assigned null or `None`, or a test finds it so."
    failed(p: Object) "`p` is null because an allocation or an open failed."
    tested(v: Object) "A branch depends on whether `v` is null."
    disjoint(p: Value, q: Value) "On a call: what `p` and `q` point to must not overlap, as one is written while the other is in use."
    open(f: Value) "`f` is a new file, descriptor or other handle, which must be closed."
    access(f: Value) "`f` is used in a way that needs it open."
    close(f: Value) "`f` is closed."
    repeatable(f: Value) "With `close`: closing `f` again in this way does no harm."
    acq(l: Value) "`l` is locked. Of a re-entrant lock, only the outermost time."
    rel(l: Value) "`l` is unlocked. Of a re-entrant lock, only the outermost time."
    attempt(l: Value) "With `acq` or `unheld`: the call gives up rather than wait for ever."
    unheld(l: Value) "`l` is known not to be held: it was just made, or an attempt to lock it failed."
    irq_off() "Interrupts are disabled."
    irq_on() "Interrupts are enabled or restored."
    seteuid(id: Value) "The process takes `id` as its effective user."
    computed(x: Location, y: Value, op: Literal, z: Value) "With `def`: `x` gets `y op z`. A rule that names it is not confirmed."
    shared(x: Location) "With `use` or `def`: the global or captured variable `x`, or a part of it. A rule that names it is not confirmed."
    insert(c: Value, k: Value) "With `def`, in Python: `c[k]` is assigned. A rule that names it is not confirmed."
    remove(c: Value, k: Value) "With `def`, in Python: `c[k]` is deleted, or gets a constant that we do not model. A rule that names it is not confirmed."
    rehash(x: Value) "With `def`, in Python: an attribute of `x` that some `__hash__` reads. A rule that names it is not confirmed."
    may_def(x: Location) "With `def`: `x` may also keep its value, as at a call or a store through a pointer. Alone: the expression `x`, or the object that `x` refers to, may change. A rule that names it is not confirmed."
    may_use(x: Location) "In a function's own graph: `x` may be read under another name, by a callee, or after the return. A rule that names it is not confirmed."
    lost(v: Object) "The last reference to `v` goes."
    escape(v: Object) "`v`, or the place that holds it, is handed to code or data that we cannot follow."
    abandoned(v: Value) "The function returns in the middle of the match, and its callers cannot be expected to finish it."
    function(name: Literal) "With `entry`: the function's name."
    decorator(name: Literal) "With `entry`, in Python: the function has this decorator."
    coroutine() "With `entry`, in Python: the function is an `async def`."
    await() "The coroutine may be suspended: `await`, `async with` or `async for`."
    must_use() "On a call: its result should be looked at, by a model or by `warn_unused_result`."
    ignored() "On a call: nothing ever reads its result, and it is not cast to `void`."
    unchecked(p: Object) "Before a `deref`, in C: nothing on the path has shown that `p` is not null."
    retested(p: Object) "In C: `p` is tested for null outside any macro, and every path to the test has passed the start of the match."
    stored(v: Value) "`v` is returned, or put in memory other than the function's own variables."
    automatic(p: Object) "With `stored`, in C: `p` points to a local variable, or to other memory on the stack."
    outlives(p: Object) "In C: the function returns, and its callers can still reach its local `p`."
    expired(p: Object) "In C: a pointer to the local `p` is followed or passed on after the block of `p` has ended."
    nonheap(p: Object) "Before a call that may free `p`, in C: it points to a variable, a literal or the stack."
    interior(p: Object) "Before a call that may free `p`, in C: it points past the start of a new block."
    bounded(v: Value) "With `assume`, in a rule with `derived`: the branch gives `v` an upper bound."
    listed(v: Value) "With `assume`, in a rule with `derived`: the branch shows that `v` is one of a fixed set."
}
