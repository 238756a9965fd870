"""The names of the data formats. The command line needs them before numpy is loaded."""

from pathlib import Path

_REAL = {"f32": "<f4", "f64": "<f8", "i8": "i1", "i16": "<i2", "u8": "u1"}
RAW_TYPES = _REAL | {f"c{name}": dtype for name, dtype in _REAL.items()}  # I, then Q
PACKED = ("raw", "raw-lsb", "hexstring")  # words lie back to back
WAVEFORMS = ("fst", "ghw")
WRITABLE = ("text", "npy", "mat", *_REAL, "hex", "bin", "raw", "raw-lsb")
_CAPTURES = ("ila", "signaltap", "sigrok", "list", "log", "vcd")
TEXTUAL = ("text", "hex", "bin", "mem", "coe", "mif", *_CAPTURES)
_OTHERS = (*WAVEFORMS, *PACKED, "npz", "wav", "sigmf", *RAW_TYPES)
READABLE = tuple(dict.fromkeys((*WRITABLE, *TEXTUAL, *_OTHERS)))
RADICES = {"bin": 2, "oct": 8, "dec": 10, "hex": 16}

_OTHER_SUFFIXES = {
    "i8": ("s8", "int8"),
    "i16": ("s16", "int16"),
    "f32": ("float32",),
    "cf32": ("fc32", "cfile", "c64", "complex", "complex64"),
    "ci8": ("sc8", "cs8"),
    "ci16": ("sc16", "cs16"),
    "hex": ("mem", "memh", "vmem"),
    "bin": ("memb",),
    "sigmf": ("sigmf-meta", "sigmf-data"),
}
_BY_CONTENT = ("mem", "ila", "list", "log")  # files with these suffixes come in many layouts


def format_of(path: Path, given: str | None) -> str:
    """Return `given`, or else the format that the file's suffix names, or else text."""
    suffix = path.suffix.lower().lstrip(".")
    if suffix in ("gz", "xz", "zip") and path.stem.lower().endswith(".sigmf"):
        suffix = "sigmf"
    named = (
        name
        for name in READABLE
        if name not in _BY_CONTENT and suffix in (name, *_OTHER_SUFFIXES.get(name, ()))
    )
    return given or next(named, "text")
