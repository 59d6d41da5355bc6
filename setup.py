"""Build the compiled modules. Everything else about the package is in pyproject.toml.

FPCORE_OPENMP=0 builds without OpenMP, and FPCORE_OPENMP=1 fails if it is missing.
FPCORE_SANITIZE=1 adds bounds checks, AddressSanitizer and UBSan.
FPCORE_BUILD_ISA=baseline,avx2 builds only those instruction sets' kernels, which saves time.
It may also be "native" for the one that this machine would load, "runnable" for all that it runs,
or "none" for an editable install whose kernels are built afterwards.
"""

import gc
import math
import os
import re
import shlex
import sys
import sysconfig
import tempfile
import threading
from pathlib import Path

import Cython
from Cython.Build import cythonize
from Cython.Compiler import Main
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext
from setuptools.errors import CCompilerError, CompileError, PlatformError

PACKAGE = Path("fpcore")
SANITIZE = os.environ.get("FPCORE_SANITIZE") == "1"

# A module that exports its instruction set is built once for each; _runtime/isa.py picks one.
VECTORIZED = "ISA = FP_ISA"
ISA_FLAGS = {
    "baseline": [],
    "avx2": ["-mavx2"],
    "avx512": ["-mavx512f", "-mavx512vl", "-mavx512dq", "-mprefer-vector-width=512"],
}
MSVC_ISA_FLAGS = {"baseline": [], "avx2": ["/arch:AVX2"], "avx512": ["/arch:AVX512"]}
# Cython's memoryview support, compiled once for all modules.
SHARED = "fpcore._runtime._cyutility"
# Cython's C suits any compiler and platform, so a checkout's builds share it.
TRANSLATED = Path("build", "cython-checked" if SANITIZE else "cython")
TRANSLATING = threading.Lock()  # Cython is not thread-safe, but the compilers run side by side

DIRECTIVES = {
    "language_level": 3,
    "boundscheck": SANITIZE,
    "initializedcheck": SANITIZE,
    "wraparound": False,
    "cdivision": True,
    "auto_pickle": False,
    "autotestdict": False,
    "emit_code_comments": False,
}

# Half of Cython's C is glue, which unpacks arguments, calls Python and raises errors. GCC compiles
# it in half the time at -O1, and it runs about as fast. What runs once, at import, gets -O0. Before
# GCC 12 the attribute would also drop the command line's flags.
GLUE_MACROS = """
#if defined(__GNUC__) && __GNUC__ >= 12 && !defined(__clang__)
#define FP_GLUE __attribute__((optimize("O1", "strict-aliasing")))
#define CYTHON_SMALL_CODE __attribute__((cold, optimize("O0")))
#else
#define FP_GLUE
#endif
"""
# The definition of a function that Cython wrote, unless it is inline or runs at import.
C_FUNCTION = re.compile(
    r"^static (?!CYTHON_INLINE|CYTHON_SMALL_CODE)[^;(]*\b__[pP]yx_\w+\([^;={}]*\{$.*?^\}",
    re.MULTILINE | re.DOTALL,
)

USES_OPENMP = """
#include <omp.h>
#ifndef _OPENMP
#error the flag had no effect
#endif
int main(void) {
    int threads = 0;
#pragma omp parallel reduction(+ : threads)
    threads += 1;
    return threads < omp_get_max_threads();
}
"""
PAUSES_OPENMP = """
#include <omp.h>
int main(void) { return omp_pause_resource_all(omp_pause_soft); }
"""


def architectures():
    """What the compiler builds for. A universal2 build for macOS has two."""
    named = re.findall(r"-arch +(\w+)", os.environ.get("ARCHFLAGS", ""))
    machine = sysconfig.get_platform().rpartition("-")[2]
    return named or {"amd64": ["x86_64"], "universal2": ["x86_64", "arm64"]}.get(machine, [machine])


def isa_flags(isa, msvc):
    if msvc:
        return MSVC_ISA_FLAGS[isa]
    if len(architectures()) > 1:  # the other half of such a module is never loaded
        return [word for flag in ISA_FLAGS[isa] for word in ("-Xarch_x86_64", flag)]
    return ISA_FLAGS[isa]


def runnable(sets):
    """Those of the instruction sets that this processor runs, or none if there is no way to ask."""
    cpuinfo = Path("/proc/cpuinfo")
    if not cpuinfo.exists():
        return []
    features = {f"-m{word}" for word in cpuinfo.read_text().split()}
    return [isa for isa in sets if {f for f in ISA_FLAGS[isa] if "=" not in f} <= features]


def instruction_sets():
    """The instruction sets to build for, the widest last."""
    sets = list(ISA_FLAGS) if "x86_64" in architectures() else ["baseline"]
    wanted = os.environ.get("FPCORE_BUILD_ISA") or ",".join(sets)
    groups = {"native": runnable(sets)[-1:] or sets, "runnable": runnable(sets) or sets, "none": []}
    if wanted in groups:
        return groups[wanted]
    if not set(wanted.split(",")) <= set(sets):
        choices = ", ".join([*sets, *groups])
        raise PlatformError(f"FPCORE_BUILD_ISA is {wanted!r}: choose from {choices}")
    return [isa for isa in sets if isa in wanted.split(",")]


def extensions():
    """One extension per .pyx file, and one more per instruction set for the vectorized ones."""
    sets = instruction_sets()
    if not sets:
        return []
    found = [Extension(SHARED, [])]
    for source in sorted(PACKAGE.rglob("*.pyx")):
        name = ".".join(source.with_suffix("").parts)
        for isa in sets if VECTORIZED in source.read_text(encoding="utf-8") else ["baseline"]:
            suffix = "" if isa == "baseline" else f"_{isa}"
            extension = Extension(name + suffix, [source.as_posix()], include_dirs=["."])
            extension.isa = isa
            found.append(extension)
    return found


def dependencies(source):
    """The Cython files that a module is made from, its own .pxd among them, and its headers."""
    # Cython's own search takes seconds. We write each cimport as `from fpcore.x.y cimport z`.
    found, unread = set(), [Path(source), Path(source).with_suffix(".pxd")]
    while unread:
        file = unread.pop()
        if file not in found and file.is_file():
            found.add(file)
            text = file.read_text(encoding="utf-8")
            for name in re.findall(r'(?:include|from) +"(.+?)"', text):
                unread += [Path(name), file.parent / name]
            for module in re.findall(r"from +(fpcore[\w.]*) +cimport", text):
                unread.append(Path(*module.split(".")).with_suffix(".pxd"))
    headers = {file for file in found if file.suffix == ".h"}
    return [sorted(file.as_posix() for file in files) for files in (found - headers, headers)]


def source_size(extension):
    """A guide to how long an extension takes to build."""
    files = [file for source in extension.sources for file in dependencies(source)[0]]
    return sum(map(os.path.getsize, files)) or math.inf  # the shared module is Cython's own


def write_c(extension, target):
    options = {"compiler_directives": DIRECTIVES, "shared_utility_qualified_name": SHARED}
    if extension.name == SHARED:
        cythonize([Extension(SHARED, [target])], force=True, quiet=True, **options)
        return
    # Unlike cythonize, this can translate one file under several module names.
    options |= {"output_file": target, "include_path": ["."]}
    if Main.compile(extension.sources[0], None, extension.name, **options).num_errors:
        raise CompileError(f"Cython could not translate {extension.sources[0]}")


def mark_glue(code):
    """Cython's C, with FP_GLUE before each function that does none of our arithmetic."""
    always_inlined = set(re.findall(r"FP_ALWAYS_INLINE void (\w+)\(", code))

    def marked(match):
        function = match[0]
        loops = re.search(r"for \(__pyx_|while \(1\)", function)
        takes_in_loops = any(f"{name}(" in function for name in always_inlined)
        is_ours = "__pyx_v_" in function  # the prefix of our variables
        uses_python = "__Pyx_RefNannySetupContext" in function
        is_kernel = loops or takes_in_loops or (is_ours and not uses_python)
        return function if is_kernel else f"FP_GLUE {function}"

    banner, _, rest = code.partition("\n")  # by which Cython knows its own files
    return banner + GLUE_MACROS + C_FUNCTION.sub(marked, rest)


class BuildKernels(build_ext):
    """Translate the Cython sources, and compile them with OpenMP where the compiler has it."""

    def finalize_options(self):
        super().finalize_options()
        self.parallel = self.parallel or min(os.cpu_count() or 1, 8)

    def build_extensions(self):
        gc.set_threshold(1_000_000)  # or collecting takes half of Cython's time
        compile_flags, link_flags = self.openmp_flags()
        if compile_flags and self.links(PAUSES_OPENMP, compile_flags, link_flags):
            compile_flags.append("-DFPCORE_CAN_PAUSE")
        if msvc := self.compiler.compiler_type == "msvc":
            compile_flags += ["/O2", "/fp:precise"]
        else:
            # Fusing a multiply and an add changes a bit, and one bit can flip a near tie.
            compile_flags += ["-O3", "-ffp-contract=off", "-fno-math-errno", "-fno-wrapv", "-g0"]
        if SANITIZE:
            checks = ["-fsanitize=address,undefined", "-fno-sanitize-recover=all"]
            compile_flags += [*checks, "-O1", "-g1"]
            link_flags += checks
        for extension in self.extensions:
            isa = getattr(extension, "isa", "baseline")
            extension.extra_compile_args += isa_flags(isa, msvc) + compile_flags
            extension.extra_link_args += link_flags
            if extension.name == SHARED and not msvc:
                extension.extra_compile_args.append("-O1")  # it is all glue
        self.extensions.sort(key=source_size, reverse=True)  # so that the cores end together
        super().build_extensions()

    def build_extension(self, extension):
        with TRANSLATING:
            self.translate(extension)
        super().build_extension(extension)

    def translate(self, extension):
        """Give an extension its C source, which is kept out of the package's folder."""
        target = TRANSLATED.joinpath(*extension.name.split(".")).with_suffix(".c")
        cython, headers = dependencies(extension.sources[0]) if extension.sources else ([], [])
        changed = max(map(os.path.getmtime, [*cython, "setup.py", Cython.__file__]))
        if self.force or not target.exists() or target.stat().st_mtime < changed:
            target.parent.mkdir(parents=True, exist_ok=True)
            write_c(extension, str(target))
            target.write_text(mark_glue(target.read_text("utf-8")), "utf-8")
        extension.sources, extension.depends = [str(target)], headers

    def openmp_flags(self):
        wanted = os.environ.get("FPCORE_OPENMP")
        if self.compiler.compiler_type == "msvc":
            candidates = [(["/openmp"], [])]
        else:
            candidates = [(["-fopenmp"], ["-fopenmp"]), (["-Xpreprocessor", "-fopenmp"], ["-lomp"])]
        if wanted != "0":
            for compile_flags, link_flags in candidates:
                if self.links(USES_OPENMP, compile_flags, link_flags):
                    return compile_flags, link_flags
        if wanted == "1":
            raise PlatformError("FPCORE_OPENMP=1, but the compiler cannot build an OpenMP program")
        print("fpcore: building without OpenMP, so its kernels run on one thread", file=sys.stderr)
        return [], []

    def links(self, program, compile_flags, link_flags):
        """Whether a program builds. A shared library would link even with a function missing."""
        if self.compiler.compiler_type != "msvc":
            # setuptools gives these to the linker of libraries, but not to that of programs.
            given = " ".join(os.environ.get(name, "") for name in ("LDFLAGS", "ARCHFLAGS"))
            folders = [flag for flag in self.compiler.linker_so if re.match("-L.", flag)]
            link_flags = [*shlex.split(given), *folders, *link_flags]
        with tempfile.TemporaryDirectory() as folder:
            source = Path(folder, "probe.c")
            source.write_text(program)
            try:
                objects = self.compiler.compile([str(source)], folder, extra_postargs=compile_flags)
                self.compiler.link_executable(objects, "probe", folder, extra_postargs=link_flags)
            except CCompilerError:
                return False
        return True


if __name__ == "__main__":
    setup(ext_modules=extensions(), cmdclass={"build_ext": BuildKernels})
