"""Formats that hubnet knows by their first bytes but does not read, and the way forward."""

import re

from hubnet_reference.errors import InputError

_UNPACK = "unpack it first; hubnet opens gzip and zip"
_CSV = "save its table as CSV"
_GIS = "convert it with: ogr2ogr -f GeoJSON -t_srs EPSG:4326 places.geojson FILE"
_BINARY = (
    (rb"MATLAB \d", "a MATLAB file", "save each matrix as CSV, with writematrix"),
    (rb"BZh[1-9]1AY", "a bzip2 archive", _UNPACK),
    (rb"\xfd7zXZ", "an xz archive", _UNPACK),
    (rb"\x28\xb5\x2f\xfd", "a Zstandard (zstd) archive", _UNPACK),
    (rb"7z\xbc\xaf", "a 7z (7-Zip) archive", _UNPACK),
    (rb"Rar!\x1a", "a RAR archive", _UNPACK),
    (rb".{257}ustar", "a tar archive", _UNPACK),
    (rb"\x1f\x8b", "an archive of archives", _UNPACK),
    (rb"SQLite format 3\0.{52}GP", "a GeoPackage (SQLite)", _GIS),
    (rb"SQLite format 3", "an SQLite database", _CSV),
    (rb".{8}DUCK", "a DuckDB database", _CSV),
    (rb"\0\x01\0\0Standard (Jet|ACE)", "an Access database", _CSV),
    (rb"\0\0\x27\x0a", "a shapefile", _GIS),
    (rb"fgb\x03", "a FlatGeobuf file", _GIS),
    (rb".{6}OSMHeader", "an OpenStreetMap extract (PBF)", "have OSRM make a table from it"),
    (rb"[\x03\x30\x83].[\x01-\x0c][\x01-\x1f]...\0", "a dBase table, as of a shapefile", _CSV),
    (rb"ARROW1|FEA1", "an Arrow (Feather) file", "save its table as Parquet or CSV"),
    (rb"Obj\x01", "an Avro file", _CSV),
    (rb"CDF[\x01\x02\x05]", "a NetCDF file", _CSV),
    (rb"RD[XA][23]\n|X\n\0\0\0[\x02\x03]", "R data (RDS or RData)", f"{_CSV}, with write.csv"),
    (rb"<stata_dta>|[\x72\x73][\x01\x02]\x01\0", "a Stata file", _CSV),
    (rb"\$FL[23]@", "an SPSS file", _CSV),
    (rb"\0{12}\xc2\xea\x81\x60|HEADER RECORD\*{7}", "a SAS file", _CSV),
    (rb"\x80[\x02-\x05]", "a Python pickle", f"{_CSV}, since opening a pickle can run any code"),
    (rb".{19}\x07GAMSGDX", "a GAMS GDX file", "save each parameter as CSV, with gdxdump"),
    (rb"%PDF-", "a PDF document", _CSV),
    (rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|II\*\0", "a picture (PNG, JPEG, GIF or TIFF)", _CSV),
)
_TEXT = (
    (r"<.*?<kml", "KML", _GIS),
    (r"<.*?<gpx", "GPX", _GIS),
    (r"(?i)<(!doctype html|html|table)", "a web page (HTML)", _CSV),
    (r"<\?xml|<\w+[^<>]*>\s*<\w", "XML", _CSV),
    (r'\{\s*"type"\s*:\s*"Topology"', "TopoJSON", _GIS),
    (r'(\[\s*)?\{\s*"[^"]*"\s*:', "JSON, but neither GeoJSON nor OSRM's table", _CSV),
    (r'([\[{]\s*("\w*"\s*:\s*)?){50}', "JSON that is nested too deeply", _CSV),
    (r"%%MatrixMarket", "a Matrix Market file", _CSV),
    (r".*?^(NODE_COORD|EDGE_WEIGHT)_SECTION", "a TSPLIB file", "save its nodes as CSV: id,x,y"),
    (r"version https://git-lfs", "a Git LFS pointer", "fetch the file itself, with git lfs pull"),
)


def refuse_binary(name: str, data: bytes) -> None:
    for sign, kind, way in _BINARY:
        if re.match(sign, data, re.DOTALL):
            raise InputError(f"{name} is {kind}, which hubnet does not read; {way}")


def refuse_text(name: str, text: str) -> None:
    for sign, kind, way in _TEXT:
        if re.match(sign, text[:4096].lstrip(), re.DOTALL | re.MULTILINE):
            raise InputError(f"{name} is {kind}, which hubnet does not read; {way}")
