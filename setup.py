"""Build the compiled modules. Everything else about the package is in pyproject.toml.

FPCORE_OPENMP=0 builds without OpenMP, and FPCORE_OPENMP=1 fails if it is missing.
FPCORE_SANITIZE=1 adds bounds checks, AddressSanitizer and UBSan.
"""

import os
import sys
import sysconfig
import tempfile
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext
from setuptools.errors import CCompilerError, PlatformError

PACKAGE = Path("fpcore")
SANITIZE = os.environ.get("FPCORE_SANITIZE") == "1"

# Built once more for each instruction set; fpcore/_isa.py picks one at run time.
VECTORIZED = {"_kernels", "_maximin", "_samples", "_newton"}
ISA_FLAGS = {
    "avx2": ["-mavx2"],
    "avx512": ["-mavx512f", "-mavx512vl", "-mavx512dq", "-mprefer-vector-width=512"],
}
# Cython's memoryview support, compiled once for all modules.
SHARED = "fpcore._cyutility"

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
    headers = sorted(str(p) for p in PACKAGE.iterdir() if p.suffix in {".h", ".pxd", ".pxi"})
    found = [Extension(SHARED, [])]
    for source in sorted(PACKAGE.glob("*.pyx")):
        builds = {"": []}
        if wide and source.stem in VECTORIZED:
            builds |= {f"_{isa}": flags for isa, flags in ISA_FLAGS.items()}
        for suffix, flags in builds.items():
            found.append(
                Extension(
                    f"fpcore.{source.stem}{suffix}",
                    [str(source)],
                    depends=headers,
                    include_dirs=[str(PACKAGE)],
                    extra_compile_args=list(flags),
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
            extension.sources = self.translate(extension)
            extension.extra_compile_args += compile_flags
            extension.extra_link_args += link_flags
        super().build_extensions()

    def translate(self, extension):
        """Return the C sources of an extension, which are kept out of the package's folder."""
        folder = Path(self.build_temp, "cython")
        folder.mkdir(parents=True, exist_ok=True)
        stem = extension.name.rpartition(".")[2]
        if extension.name == SHARED:
            source = folder / f"{stem}.c"
        else:
            # Including the source lets one file be built under several module names.
            source = folder / f"{stem}.pyx"
            if not source.exists():
                source.write_text(f'include "{Path(extension.sources[0]).as_posix()}"\n')
        (translated,) = cythonize(
            [Extension(extension.name, [str(source)])],
            include_path=[".", str(PACKAGE)],
            compiler_directives=DIRECTIVES,
            shared_utility_qualified_name=SHARED,
            force=self.force,
        )
        return translated.sources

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
