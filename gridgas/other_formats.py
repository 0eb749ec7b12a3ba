"""Recognition of network formats that gridgas cannot import, with advice on how to convert each."""

import re

_TO_JSON = "and save it with `pandapower.to_json`"
_CGMES = f"a CGMES (CIM) model; read it with pandapower's `from_cim`, {_TO_JSON}"
_PSSE = "a PSS/E file; convert it with MATPOWER's `psse2mpc` and `savecase`, and import the .m file"
_NO_WAY_FOR_GAS = "build the network in pandapipes, or write the case by hand"
_NO_WAY = "which pandapower does not read; rebuild it there, or write the case by hand"
_BINARY = {
    rb"^MATLAB ": f"a MATLAB .mat file; read it with pandapower's `from_mpc`, {_TO_JSON}",
    rb"^PK\x03\x04.*_(EQ|TP|SSH)[\w.-]*\.(xml|zip)": _CGMES,
    rb"^PK\x03\x04.*xl/workbook": f"a workbook; read one of pandapower's with `from_excel`, {_TO_JSON}",
    rb"^PK\x03\x04": "an archive; unpack it first",
    rb"^\x80[\x02-\x05]": f"a pickle; if you trust it, read it with pandapower's `from_pickle`, {_TO_JSON}",
    rb"^SQLite": f"a database; if pandapower wrote it, read it with `from_sqlite`, {_TO_JSON}",
    rb"^(\x89HDF|CDF[\x01\x02])": f"a netCDF or HDF5 file, as PyPSA writes, {_NO_WAY}",
}
_TEXT = {
    r"\bmgc\.": f"a matgas file; {_NO_WAY_FOR_GAS}",
    r"<network\b|<boundaryValue\b": f"a GasLib file; {_NO_WAY_FOR_GAS}",
    r"iec\.ch/TC57|<cim:": _CGMES,
    r"<iidm:network|\"voltageLevels\"": f"a PowSyBl network; export it as CGMES, which pandapower's "
    f"`from_cim` reads, {_TO_JSON}",
    r"(?im)^\s*(new\s+(object=)?\"?(circuit|line|linecode|load|transformer)\.|(redirect|compile)\s.*\.dss)": (
        f"an OpenDSS script; read it with `from_opendss` of pandapower 3.5, {_TO_JSON}"
    ),
    r"\$\$(General|Elm\w+);": "a PowerFactory DGS export; run pandapower's `converter.powerfactory` "
    f"within PowerFactory, {_TO_JSON}",
    r"(?i)END OF BUS DATA|PSS(\(R\)|/|®)E": _PSSE,
    r"(?m)^##(C |N\s*$)": f"a UCTE file; read it with pandapower's `from_ucte`, {_TO_JSON}",
    r"BUS DATA FOLLOWS": "an IEEE common format file; convert it with MATPOWER's `cdf2mpc`",
    r"(?m)^\s*module powerflow|^\s*object (node|overhead_line)\b": f"a GridLAB-D model, {_NO_WAY}",
    r"(?m)^\[GENERAL\][\s\S]*CYM": f"a CYME export, {_NO_WAY}",
    r"(?m)^id;.*;subnet;voltLvl": f"a SimBench table; read its folder with `simbench.csv2pp`, {_TO_JSON}",
    r"\"sym_load\"": f"a power-grid-model dataset, {_NO_WAY}",
}
_SEARCHED = 200_000


def binary_format(data: bytes) -> str | None:
    """Return a description of the file's binary format with advice, or None if it is not recognised."""
    ends = data[:_SEARCHED] + data[-_SEARCHED:]  # an archive lists its files at the end
    return next((words for mark, words in _BINARY.items() if re.search(mark, ends, re.DOTALL)), None)


def text_format(text: str) -> str | None:
    """Return a description of the file's text format with advice, or None if it is not recognised."""
    lines = "\n".join(filter(None, (line.strip()[:5000] for line in text[:_SEARCHED].split("\n"))))
    return next((words for mark, words in _TEXT.items() if re.search(mark, lines)), None)
