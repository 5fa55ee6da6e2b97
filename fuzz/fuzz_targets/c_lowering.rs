#![no_main]

libfuzzer_sys::fuzz_target!(|text: &str| everypath_fuzz::lower_c(&[("input.c", text)]));
