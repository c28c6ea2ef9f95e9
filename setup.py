"""Builds the native modules. Everything else is in pyproject.toml."""

from glob import glob

from Cython.Build import cythonize
from setuptools import Extension, setup

DIRECTIVES = {
    "language_level": 3,
    "boundscheck": False,
    "wraparound": False,
    "cdivision": True,
    "initializedcheck": False,
}
# Inline only what is marked inline: rare paths, folded in, crowd the hot one's registers.
OPTIMISATION = [
    "-O2",
    "-fno-plt",
    "-fno-wrapv",
    "-fno-inline-functions",
    "-fno-inline-functions-called-once",
]
ALWAYS_INLINE = ("CYTHON_INLINE", "inline __attribute__((always_inline))")


def native(name: str, source: str) -> Extension:
    return Extension(
        name,
        [source],
        define_macros=[ALWAYS_INLINE],
        include_dirs=["ext"],
        depends=sorted(glob("ext/**/*.*", recursive=True)),  # this also puts them in the sdist
        extra_compile_args=["-pthread", "-Wno-sign-compare", *OPTIMISATION],
        extra_link_args=["-pthread"],
        libraries=["dl", "rt"],
    )


EXTENSIONS = [
    native("router._engine", "ext/_engine.pyx"),
    native("router._jack", "ext/bridge/_jack.pyx"),
    native("router._probe", "ext/probe/_probe.pyx"),
]

setup(
    ext_modules=cythonize(
        EXTENSIONS, build_dir="build/cython", include_path=["ext"], compiler_directives=DIRECTIVES
    )
)
