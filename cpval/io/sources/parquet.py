"""A Parquet file as comma-separated text, so that one reader serves both."""

from io import BytesIO

from cpval.core.errors import InputError
from cpval.io.limits import require_within

PARQUET = b"PAR1"


def parquet_as_text(content: bytes) -> bytes:
    """Every column of plain values, pandas's index among them."""
    try:
        import pyarrow
        from pyarrow import csv, parquet, types
    except ImportError:
        raise InputError('it is a Parquet file, which needs: pip install ".[parquet]"') from None
    try:
        file = parquet.ParquetFile(BytesIO(content))
        about = file.metadata
        rows, columns = about.num_rows, about.num_columns
        size = sum(about.row_group(at).total_byte_size for at in range(about.num_row_groups))
        require_within(rows=rows, columns=columns, cells=rows * columns, bytes=size)
        plain = [
            field.name
            for field in file.schema_arrow
            if not (types.is_nested(field.type) or "binary" in str(field.type))
        ]
        csv.write_csv(file.read(plain), text := BytesIO())
    except (pyarrow.ArrowException, OSError, UnicodeError) as error:
        raise InputError(f"the Parquet file is damaged or incomplete ({error})") from None
    return text.getvalue()
