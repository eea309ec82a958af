"""Write an export as a wide table."""

from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from foretell.errors import InputError
from foretell.files import atomic_path, remove
from foretell.outputs.csv_text import write_csv
from foretell.outputs.export.zone_load import Export
from foretell.outputs.paths import validate_output_path
from foretell.outputs.writers import netcdf
from foretell.outputs.writers.tables import Quantity


def write_export(export: Export, target: Path) -> list[Path]:
    """Write an export as a table with a row for each hour and a column for each zone.

    Args:
        export: The load, from `export_load`.
        target: A ``.csv``, ``.parquet`` or ``.nc`` file.

    Returns:
        The files written. Any counties left out are listed in ``<file name>.left_out.csv``.

    Example:
        >>> import foretell
        >>> from foretell.outputs.export import write_export
        >>> export = foretell.export(level="state", regions=["TX", "OK"])
        >>> [path.name for path in write_export(export, "two_states.parquet")]
        ['two_states.parquet']
    """
    target = Path(target)
    validate_output_path(target, WRITERS)
    if export.load.index.name in export.load.columns:
        raise InputError(f"No zone may be named {export.load.index.name}, as the time column is")
    with atomic_path(target) as path:
        WRITERS[target.suffix.lower()](export, path)
    return [target, *write_left_out(export, target)]


def write_left_out(export: Export, target: Path) -> list[Path]:
    """List the counties left out beside `target`, or remove an old list if there are none."""
    left_out = target.with_name(f"{target.name}.left_out.csv")
    if export.left_out.empty:
        remove(left_out)
        return []
    with atomic_path(left_out) as path:
        export.left_out.to_csv(path, float_format="%.9g", lineterminator="\n")
    return [left_out]


def _wide(load: pd.DataFrame, stamps: pa.Array) -> pa.Table:
    columns = [stamps, *map(pa.array, load.to_numpy().T)]
    return pa.table(columns, [load.index.name, *load.columns])


def _write_csv(export: Export, path: Path) -> None:
    write_csv(
        _wide(export.load, pa.array(export.load.index.as_unit("s"))), path, rows_at_a_time=256
    )


def _write_parquet(export: Export, path: Path) -> None:
    zone = f"{export.utc_offset:+03d}:00" if export.utc_offset else "UTC"
    stamps = pa.array(_utc_hours(export).as_unit("us")).view(pa.timestamp("us", zone))
    pq.write_table(
        _wide(export.load, stamps).replace_schema_metadata(export.metadata | {"units": "MWh"}),
        path,
        compression="zstd",
        compression_level=1,
        use_dictionary=False,
        use_byte_stream_split=True,
        write_statistics=False,
    )


def _write_netcdf(export: Export, path: Path) -> None:
    """CF reads every time axis as UTC, so the offset clock goes in a second coordinate."""
    load = export.load
    with netcdf.cf_file(path, "Hourly load by zone", export.metadata) as file:
        netcdf.add_hours(file, _utc_hours(export))
        file.createDimension("zone", load.shape[1])
        netcdf.add_label(file, "zone_name", "zone", load.columns, "Zone or bus")
        labels = "zone_name"
        if export.utc_offset:
            clock = f"UTC{export.utc_offset:+d}"
            netcdf.add_clock(file, str(load.index.name), pd.DatetimeIndex(load.index), clock)
            labels += f" {load.index.name}"
        variable = netcdf.add_load(file, Quantity("", "load_mwh", "Zone load"), "zone", labels)
        variable[:] = load.to_numpy().T


def _utc_hours(export: Export) -> pd.DatetimeIndex:
    return export.load.index - pd.Timedelta(hours=export.utc_offset)


WRITERS = {".csv": _write_csv, ".parquet": _write_parquet, ".nc": _write_netcdf}
