#![no_main]

libfuzzer_sys::fuzz_target!(|text: &str| {
    let _ = everypath_queries::parse_query("input", text);
    let _ = everypath_queries::parse_rules("input", text);
    let _ = everypath_queries::rule_from_pattern(text);
});
