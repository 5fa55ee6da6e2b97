//! The bundled C models are complete, and fit the prelude.

use std::collections::BTreeSet;
use std::path::Path;

use everypath_ir::{Language, Symbol};
use everypath_queries::models::Models;

/// What POSIX.1-2024 and C23 add, which the system's headers may be too old to declare.
const NEWEST: &str = "_Fork accept4 aligned_alloc asprintf at_quick_exit be16toh be32toh be64toh \
    bind_textdomain_codeset dcgettext dladdr dup3 ffsl ffsll free_aligned_sized free_sized getentropy \
    getlocalename_l getresgid getresuid gettext_l htobe16 htole64 memmem memset_explicit mkostemp \
    ngettext pipe2 posix_close posix_devctl posix_getdents posix_spawn_file_actions_addchdir \
    posix_spawn_file_actions_addfchdir ppoll pthread_cond_clockwait pthread_mutex_clocklock \
    pthread_rwlock_clockrdlock pthread_rwlock_clockwrlock ptsname_r qsort_r quick_exit reallocarray \
    secure_getenv sem_clockwait setresgid setresuid sig2str stdc_bit_width_ul str2sig strlcat strlcpy \
    tcgetwinsize tcsetwinsize timegm timespec_getres vasprintf wcslcat wcslcpy dbm_clearerr dbm_close \
    dbm_delete dbm_error dbm_fetch dbm_firstkey dbm_nextkey dbm_open dbm_store posix_mem_offset \
    posix_typed_mem_get_info posix_typed_mem_open";

fn without_model<'a>(names: impl Iterator<Item = &'a str>) -> BTreeSet<&'a str> {
    let models = Models::bundled();
    let modelled = &models.library(Language::C).functions;
    names.filter(|name| !modelled.contains_key(&Symbol::new(name))).collect()
}

fn text_of(folder: &str, prefix: &str) -> String {
    let entries = Path::new(env!("CARGO_MANIFEST_DIR")).join(folder).read_dir().unwrap();
    let files = entries.map(Result::unwrap);
    let files = files.filter(|file| file.file_name().to_string_lossy().starts_with(prefix));
    files.map(|file| std::fs::read_to_string(file.path()).unwrap()).collect()
}

/// The names of the C model files, as often as they are written. An addition replaces nothing.
fn written_names(files: &str) -> impl Iterator<Item = &str> {
    let entries = files.split("\n[[").filter(|entry| !entry.starts_with("addition]]"));
    let lists =
        entries.filter_map(|entry| Some(entry.split_once("\nnames = [")?.1.split_once(']')?.0));
    lists.flat_map(|list| list.split('"').skip(1).step_by(2))
}

#[test]
#[cfg(all(target_os = "linux", target_env = "gnu"))]
fn every_function_of_the_standard_headers_has_a_model() {
    const HEADERS: &str = "assert complex ctype errno fenv inttypes locale math setjmp signal \
        stdatomic stdio stdlib string threads time uchar wchar wctype aio arpa/inet dirent dlfcn fcntl \
        fmtmsg fnmatch ftw glob grp iconv langinfo libgen libintl monetary mqueue net/if netdb \
        netinet/in nl_types poll pthread pwd regex sched search semaphore spawn strings sys/ipc \
        sys/mman sys/msg sys/resource sys/select sys/sem sys/shm sys/socket sys/stat sys/statvfs \
        sys/time sys/times sys/uio sys/utsname sys/wait syslog termios unistd utmpx wordexp";
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR"));
    let (source, listing) = (folder.join("standard.c"), folder.join("standard.txt"));
    let includes: String =
        HEADERS.split(' ').map(|name| format!("#include <{name}.h>\n")).collect();
    std::fs::write(&source, includes).unwrap();
    let mut gcc = std::process::Command::new("gcc");
    gcc.args(["-std=c2x", "-D_XOPEN_SOURCE=800", "-fsyntax-only", "-aux-info"]);
    assert!(gcc.args([&listing, &source]).status().expect("gcc is installed").success());

    // A line is a comment and a prototype, whose name is the word before the first parenthesis.
    let listing = std::fs::read_to_string(listing).unwrap();
    let heads =
        listing.lines().filter_map(|line| Some(line.split_once("*/ ")?.1.split_once(" (")?.0));
    let names = heads.filter_map(|head| head.rsplit([' ', '*']).next());
    let names: Vec<_> = names.filter(|name| !name.starts_with("__")).collect();
    assert!(names.len() > 1000 && names.contains(&"pthread_create"), "{names:?}");
    assert_eq!(without_model(names.into_iter()), BTreeSet::new());
}

#[test]
fn the_newest_standard_functions_have_models() {
    assert_eq!(without_model(NEWEST.split(' ')), BTreeSet::new());
}

/// The later would silently replace the earlier.
#[test]
fn no_name_has_two_models() {
    let (files, mut seen) = (text_of("models", "c-"), BTreeSet::new());
    let repeated: Vec<_> = written_names(&files).filter(|name| !seen.insert(*name)).collect();
    assert!(repeated.is_empty() && seen.contains("malloc"), "{repeated:?}");
}

/// Without a declaration it is taken for a macro, and is given the addresses of its arguments.
#[test]
fn a_name_in_capitals_is_declared_in_the_prelude() {
    let (files, prelude) =
        (text_of("models", "c-"), text_of("../frontends/c/prelude/declarations", ""));
    let is_capitals = |name: &&str| {
        let tail = name.split_once('_').map_or(*name, |it| it.1);
        name.starts_with(char::is_uppercase) && !tail.contains(char::is_lowercase)
    };
    let capitals: Vec<_> = written_names(&files).filter(is_capitals).collect();
    let missing: Vec<_> =
        capitals.iter().filter(|it| !prelude.contains(&format!("{it}("))).collect();
    assert!(missing.is_empty() && capitals.contains(&"Py_DECREF"), "{missing:?}");
}
