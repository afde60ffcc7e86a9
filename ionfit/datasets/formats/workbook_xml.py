"""A look inside an xlsx or ods file before calamine reads it.

calamine gives an empty cell for an error, and for a formula that was never calculated, so rows
would go missing unseen. It gives 0.05 for a cell that shows 5 %, and does not tell what is
hidden or struck through. It also sets aside memory for every cell up to the furthest one.
"""

import io
import zipfile
import zlib
from xml.parsers import expat

from ionfit.datasets.formats.grid import check_bytes
from ionfit.datasets.formats.ods_xml import unseen_in_ods
from ionfit.datasets.formats.sheet_xml import Unseen
from ionfit.datasets.formats.xlsx_xml import unseen_in_xlsx
from ionfit.errors import InputError


def unseen_cells(name: str, content: bytes) -> dict[str, Unseen]:
    """Return what calamine would miss or misread in each sheet. Refuse too large a file."""
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            members = {
                each.filename.replace("\\", "/").lower(): each for each in archive.infolist()
            }
            check_bytes(name, sum(each.file_size for each in archive.infolist()), " when unpacked")
            # Reading stops at the size that is declared, and fails if there is more.
            parts = {path: archive.read(each) for path, each in members.items()}
        if "content.xml" in parts:
            return unseen_in_ods(name, parts)
        if "xl/workbook.xml" not in parts:
            raise InputError(
                f"{name}: this archive is no xlsx or ods spreadsheet. "
                "Unpack it, or save the table as CSV."
            )
        return unseen_in_xlsx(name, parts)
    except InputError:
        raise
    except (
        zipfile.BadZipFile,
        zlib.error,
        expat.ExpatError,
        EOFError,
        KeyError,
        RuntimeError,
        ValueError,
    ) as error:
        raise InputError(
            f"{name}: the spreadsheet is damaged or cut short ({error}). Save it again."
        ) from None
