"""Build the compiled modules. Everything else about the package is in pyproject.toml.

FPCORE_OPENMP=0 builds without OpenMP, and FPCORE_OPENMP=1 fails if it is missing.
FPCORE_SANITIZE=1 adds bounds checks, AddressSanitizer and UBSan.
FPCORE_BUILD_ISA=avx2 builds only that instruction set's kernels, which saves a developer time.
"""

import os
import sys
import sysconfig
import tempfile
import threading
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext
from setuptools.errors import CCompilerError, PlatformError

PACKAGE = Path("fpcore")
SANITIZE = os.environ.get("FPCORE_SANITIZE") == "1"

# A module that exports its instruction set is built once for each; _runtime/isa.py picks one.
VECTORIZED = "ISA = FP_ISA"
ISA_FLAGS = {
    "baseline": [],
    "avx2": ["-mavx2"],
    "avx512": ["-mavx512f", "-mavx512vl", "-mavx512dq", "-mprefer-vector-width=512"],
}
# Cython's memoryview support, compiled once for all modules.
SHARED = "fpcore._runtime._cyutility"
TRANSLATING = threading.Lock()  # Cython is not thread-safe, but the compilers run side by side

DIRECTIVES = {
    "language_level": 3,
    "boundscheck": SANITIZE,
    "initializedcheck": SANITIZE,
    "wraparound": False,
    "cdivision": True,
    "auto_pickle": False,
    "autotestdict": False,
}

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


def extensions():
    """One extension per .pyx file, and one more per instruction set for the vectorized ones."""
    platform = sysconfig.get_platform()
    wide = platform.endswith("x86_64") and "arm64" not in os.environ.get("ARCHFLAGS", "")
    sets = list(ISA_FLAGS) if wide else ["baseline"]
    if only := os.environ.get("FPCORE_BUILD_ISA"):
        if only not in sets:
            raise PlatformError(f"FPCORE_BUILD_ISA is {only!r}: choose from {', '.join(sets)}")
        sets = [only]
    found = [Extension(SHARED, [])]
    for source in sorted(PACKAGE.rglob("*.pyx")):
        name = ".".join(source.with_suffix("").parts)
        for isa in sets if VECTORIZED in source.read_text(encoding="utf-8") else ["baseline"]:
            found.append(
                Extension(
                    name if isa == "baseline" else f"{name}_{isa}",
                    [str(source)],
                    include_dirs=["."],
                    extra_compile_args=list(ISA_FLAGS[isa]),
                )
            )
    return found


class BuildKernels(build_ext):
    """Translate the Cython sources, and compile them with OpenMP where the compiler has it."""

    def finalize_options(self):
        super().finalize_options()
        self.parallel = self.parallel or min(os.cpu_count() or 1, 8)

    def build_extensions(self):
        compile_flags, link_flags = self.openmp_flags()
        if compile_flags and self.links(PAUSES_OPENMP, compile_flags, link_flags):
            compile_flags.append("-DFPCORE_CAN_PAUSE")
        if self.compiler.compiler_type == "msvc":
            compile_flags += ["/O2", "/fp:precise"]
        else:
            # Fusing a multiply and an add changes a bit, and one bit can flip a near tie.
            compile_flags += ["-O3", "-ffp-contract=off", "-fno-math-errno", "-fno-wrapv", "-g0"]
        if SANITIZE:
            checks = ["-fsanitize=address,undefined", "-fno-sanitize-recover=all"]
            compile_flags += [*checks, "-O1", "-g1"]
            link_flags += checks
        for extension in self.extensions:
            extension.extra_compile_args += compile_flags
            extension.extra_link_args += link_flags
        super().build_extensions()

    def build_extension(self, extension):
        with TRANSLATING:
            self.translate(extension)
        super().build_extension(extension)

    def translate(self, extension):
        """Give an extension its C source, which is kept out of the package's folder."""
        source = Path(self.build_temp, "cython", *extension.name.split("."))
        source.parent.mkdir(parents=True, exist_ok=True)
        if extension.name == SHARED:
            source = source.with_suffix(".c")
        else:
            # Including the source lets one file be built under several module names.
            source = source.with_suffix(".pyx")
            if not source.exists():
                source.write_text(f'include "{Path(extension.sources[0]).as_posix()}"\n')
        (translated,) = cythonize(
            [Extension(extension.name, [str(source)])],
            include_path=["."],
            compiler_directives=DIRECTIVES,
            shared_utility_qualified_name=SHARED,
            force=self.force,
            quiet=True,
        )
        extension.sources, extension.depends = translated.sources, translated.depends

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
        print("fpcore: building without OpenMP, so it will run on one thread", file=sys.stderr)
        return [], []

    def links(self, program, compile_flags, link_flags):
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
