//! The input is a header, which two files include under different macros, one of them twice.
#![no_main]

libfuzzer_sys::fuzz_target!(|text: &str| {
    everypath_fuzz::lower_c(&[
        ("input.h", text),
        ("one.c", "#include \"input.h\"\n"),
        ("two.c", "#define A 1\n#include \"input.h\"\n#undef A\n#include \"input.h\"\n"),
    ]);
});
