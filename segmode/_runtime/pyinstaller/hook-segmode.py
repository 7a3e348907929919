"""What a frozen program needs of segmode, and PyInstaller cannot see in its import statements."""

from importlib.util import find_spec

from PyInstaller.utils.hooks import collect_data_files, collect_submodules, logger

from segmode._runtime.loading import has_compiled_code

# The compiled kernels, the web pages and the tables of data.
datas = collect_data_files("segmode")

hiddenimports = [
    # The public names and the engine's are imported by name on first use.
    *collect_submodules("segmode", lambda name: ".pyinstaller" not in name, on_error="ignore"),
    # imagecodecs imports each codec by name, and a TIFF file may need nearly any of them.
    *collect_submodules("imagecodecs", lambda name: "numcodecs" not in name and "zarr" not in name),
    # fsspec imports the driver for s3:// by name.
    *(["s3fs"] if find_spec("s3fs") else []),
]

if not has_compiled_code():
    logger.warning(
        "segmode's kernels are not compiled, so the program will compile them whenever it starts; "
        "run segment-image --compile and build it again"
    )
