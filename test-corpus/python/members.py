def compiler(toolchain):
    if toolchain != "msvc":
        name = toolchain + "-cc"
    like_gcc = ["gcc", "clang"]
    if toolchain in like_gcc:
        return name


def compiler_of_any(toolchain):
    if toolchain != "msvc":
        name = toolchain + "-cc"
    known = ["gcc", "msvc"]
    if toolchain in known:
        return name  # expect: uninitialized-use


def compiler_after_a_change(toolchain, extra):
    if toolchain != "msvc":
        name = toolchain + "-cc"
    known = ["gcc"]
    known.append(extra)
    if toolchain in known:
        return name  # expect: uninitialized-use


def middle(source, high):
    low = hint = source.position()
    while high > low:
        if hint is None:
            return low + 1
        hint = None
