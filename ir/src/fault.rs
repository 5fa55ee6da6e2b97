//! Lets a test see what a user would if everypath had a bug.

/// Panics if the variable `EVERYPATH_FAULT` is `stage:name`. Does nothing in a release build.
#[inline]
pub fn inject_fault(stage: &str, name: crate::Symbol) {
    if cfg!(debug_assertions) {
        static FAULT: std::sync::LazyLock<String> =
            std::sync::LazyLock::new(|| std::env::var("EVERYPATH_FAULT").unwrap_or_default());
        assert!(FAULT.split_once(':') != Some((stage, name.as_str())), "an injected fault");
    }
}
