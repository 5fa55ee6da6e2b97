#![no_main]

libfuzzer_sys::fuzz_target!(|text: &str| {
    let file = everypath_ir::Sources::default().add("input.py".into(), text.to_owned());
    let unit = everypath_python::lower_file(file, text, "package.input", false);
    everypath_fuzz::assert_sound(&unit, text);
});
