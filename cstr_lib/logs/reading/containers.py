"""Unpack a compressed log, read a MATLAB file, and name the forms that are not read."""

import io
import re
import struct
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from importlib import import_module
from statistics import mode

import numpy as np
import pandas as pd
from scipy.io import loadmat

from cstr_lib.logs.reading.source import LimitError, check_size, read_bytes

#: Version 4 has no mark, but starts with small integers: type, rows, columns, 0, a name's length.
MATLAB = re.compile(
    rb"MATLAB 5|[\0-4]\0{3}.{8}\0{4}[\2-@]\0{3}[A-Za-z]|\0\0[\3\4].{9}\0{7}[\2-@][A-Za-z]", re.S
)
#: Each is imported when a file needs it, since a browser's Python lacks some.
_STREAMS = {b"\x1f\x8b": "gzip", b"BZh": "bz2", b"\xfd7zXZ": "lzma"}
_EXPORT = "export the log as CSV"
_PANDAS = "load it with pandas, and save it as CSV or pass the DataFrame to cstr_lib.identify"
_NOT_READ = {
    b"\xd0\xcf\x11\xe0": "an old or encrypted Excel workbook; save it as xlsx or CSV",
    b"MATLAB 7.3": "a MATLAB 7.3 file; save it again with save(..., '-v7')",
    b"\x89HDF": f"an HDF5 file; {_PANDAS}",
    b"PAR1": f"a Parquet file; {_PANDAS}",
    b"ARROW1": f"a Feather file; {_PANDAS}",
    b"\x93NUMPY": f"a NumPy array; {_PANDAS}",
    b"SQLite format": f"an SQLite database; {_EXPORT}",
    b"TDSm": f"a LabVIEW TDMS file; {_EXPORT}",
    b"%PDF": f"a PDF document; {_EXPORT}",
    b"\x89PNG": f"a picture; {_EXPORT}",
    b"\xff\xd8\xff": f"a picture; {_EXPORT}",
    b"7z\xbc\xaf": "a 7-Zip archive; unpack it first",
    b"Rar!": "a RAR archive; unpack it first",
    b"\x28\xb5\x2f\xfd": "a Zstandard archive; unpack it first",
    b"version https://git-lfs": "a Git LFS pointer; fetch the log itself with git lfs pull",
    b"<?xml": f"XML; {_EXPORT}",
    b"<!DOCTYPE": f"a web page; download the raw file, or {_EXPORT}",
    b"<html": f"a web page; download the raw file, or {_EXPORT}",
}


def unpack(data: bytes) -> bytes:
    """Return the log inside gzip, bzip2, xz or a zip of one file; anything else as it is."""
    try:
        if module := next((m for mark, m in _STREAMS.items() if data.startswith(mark)), None):
            data = read_bytes(import_module(module).open(io.BytesIO(data)), "the unpacked log")
        data = _from_zip(data) if data.startswith(b"PK\x03\x04") else data
    except ImportError:
        raise ValueError(f"this Python has no {module} module; unpack the log first") from None
    except ValueError:
        raise
    except Exception:  # each kind of archive fails in ways of its own
        raise ValueError("no readable xlsx or archive: it may be cut short or locked") from None
    for mark, advice in _NOT_READ.items():
        if data[:100].lstrip().lower().startswith(mark.lower()):
            raise ValueError(f"this seems to be {advice}")
    if data[257:262] == b"ustar" or data.startswith(tuple(_STREAMS)):
        raise ValueError("this seems to be an archive within an archive; unpack it first")
    return data


def _from_zip(data: bytes) -> bytes:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        names = [name for name in archive.namelist() if name[-1] != "/" and "__MACOSX" not in name]
        if any(name.startswith("xl/") for name in names):
            check_size(sum(part.file_size for part in archive.infolist()), "the unpacked workbook")
            return data
        if "content.xml" in names:
            raise ValueError("this seems to be an OpenDocument file; save it as xlsx or CSV")
        if len(names) != 1:
            raise ValueError(f"this is a zip archive of {len(names)} files; unpack the log")
        return read_bytes(archive.open(names[0]), "the unpacked log")  # type: ignore[arg-type]


def mat_frame(data: bytes, names: Sequence[str]) -> pd.DataFrame:
    """Return a MATLAB file's vectors of one length: that of `names`, or the usual."""
    try:
        _check_unpacked(data)
        content = loadmat(io.BytesIO(data), simplify_cells=True)
    except LimitError:
        raise
    except Exception:  # a damaged file fails in many ways of SciPy's and zlib's own
        raise ValueError("the MATLAB file is damaged; save it again with '-v7'") from None
    vectors = dict(_vectors("", {k: v for k, v in content.items() if k[:2] != "__"}))
    if not vectors:
        raise ValueError("the MATLAB file has no vectors; save plain ones, or use writetable")
    lengths = {name: len(vectors[name]) for name in names if name in vectors}
    if len(set(lengths.values())) > 1:
        raise ValueError(f"the vectors differ in length, {lengths}; save them with one length")
    length = mode(lengths.values() or map(len, vectors.values()))
    return pd.DataFrame({name: x for name, x in vectors.items() if len(x) == length})


def _check_unpacked(data: bytes) -> None:
    """Refuse a file whose compressed variables would unpack to more than the limit."""
    order, position, size = "<" if data[126:128] == b"IM" else ">", 128, 0
    while data.startswith(b"MATLAB 5") and position + 8 <= len(data):
        kind, length = struct.unpack_from(f"{order}II", data, position)
        position += 8 + length
        stream, rest = zlib.decompressobj(), data[position - length : position] * (kind == 15)
        while rest and not stream.eof:
            size += len(stream.decompress(rest, 1 << 24))
            check_size(size, "the unpacked MATLAB file")
            rest = stream.unconsumed_tail


def _vectors(name: str, value: object) -> Iterator[tuple[str, np.ndarray]]:
    """Yield vectors as `name`, a structure's as `name.field`, a matrix's as `name1`, `name2`."""
    if isinstance(value, dict):
        for field, inner in value.items():
            yield from _vectors(f"{name}.{field}".lstrip("."), inner)
    elif isinstance(value, np.ndarray) and value.dtype.kind in "biuf" and value.size > 1:
        if value.ndim == 1:
            yield name, value
        elif value.ndim == 2 and min(value.shape) <= 1000:
            for i, column in enumerate(value if len(value) < len(value.T) else value.T, 1):
                yield f"{name}{i}", column
