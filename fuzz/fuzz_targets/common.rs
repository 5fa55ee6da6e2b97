//! What the fuzz targets share.

use std::collections::HashMap;
use std::path::PathBuf;
use std::sync::{LazyLock, Once};

use everypath_ir::{GapKind, Sources, Unit};

/// A path in an empty folder of this process, so that an include finds nothing else.
pub fn scratch(name: &str) -> PathBuf {
    static FOLDER: LazyLock<tempfile::TempDir> = LazyLock::new(|| tempfile::tempdir().unwrap());
    FOLDER.path().join(name)
}

/// Lowers C files, each given by its name and text.
pub fn lower_c(files: &[(&str, &str)]) {
    static SET_UP: Once = Once::new();
    SET_UP.call_once(|| {
        // Handing so small an input to other threads takes longer than lowering it.
        rayon::ThreadPoolBuilder::new().num_threads(1).use_current_thread().build_global().unwrap();
        // An include must find its file, but takes the text from `sources`.
        files.iter().for_each(|(name, _)| std::fs::write(scratch(name), "").unwrap());
    });
    let sources = Sources::default();
    let add = |&(name, text): &(&str, &str)| sources.add(scratch(name), text.to_owned());
    let files: Vec<_> = files.iter().map(add).collect();
    let options = everypath_c::Options::default();
    for unit in everypath_c::lower_tree(&sources, &files, &options, &HashMap::new(), &|| {}) {
        assert_sound(&unit, &sources[unit.file].text);
    }
}

/// Nothing crashed, and each place that a warning or a finding would name is in the text.
pub fn assert_sound(unit: &Unit, text: &str) {
    assert!(unit.gaps.iter().all(|gap| gap.kind != GapKind::Crash), "{:?}", unit.gaps);
    let gaps = unit.gaps.iter().map(|gap| gap.span);
    for span in gaps.chain(unit.functions.iter().map(|function| function.span)) {
        assert!(text.get(span.start as usize..span.end as usize).is_some(), "{span:?}");
    }
}
