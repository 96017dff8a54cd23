"""Pairs, long tables, clocks and containers must read as the arrays that they were written from."""

import bz2
import datetime
import gzip
import io
import json
import lzma
import re
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
from scipy.io import savemat

from cstr_lib import identify
from cstr_lib.logs.reading import read_log, source, workbook

K = np.arange(40)
U = np.where((K >= 3) & (K < 25), 42.5, 10.0)
Y = np.round(20.25 + 8 * np.sin(K / 7), 2)
STAMPS = pd.date_range("2024-03-04 23:59:40", periods=40, freq="s")
MOVES = [0, 3, 25]


def lines(form, header="", rows=K):
    return header + "".join(form.format(k=k, t=STAMPS[k], u=U[k], y=Y[k]) + "\n" for k in rows)


def read(content, input="u", output="y", **options):
    content = content.encode() if isinstance(content, str) else content
    return read_log(content, input, output, **options)


def mat(compress=False, version="5", **variables):
    savemat(file := io.BytesIO(), variables, format=version, do_compression=compress)
    return file.getvalue()


def zipped(**files):
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return file.getvalue()


def past_midnight():
    book = openpyxl.Workbook()
    book.active.append(["time", "u", "y"])
    for k in K:
        book.active.append([(86380 + k) / 86400, U[k], Y[k]])
        book.active.cell(k + 2, 1).number_format = "hh:mm:ss"
    book.save(file := io.BytesIO())
    return file.getvalue()


def book(change, rows=None):
    page = openpyxl.Workbook().active
    for row in [("time", "u", "y"), *(rows or zip(K, U, Y, strict=True))]:
        page.append(row)
    change(page)
    page.parent.save(file := io.BytesIO())
    return file.getvalue()


def formatted(form, scale):
    def change(page):
        for cell in page["B"][1:]:
            cell.value, cell.number_format = cell.value * scale, form

    return book(change)


def hide_an_old_run(page):
    old = page.parent.create_sheet("old", 0)
    for row in [("time", "u", "y"), *zip(K, U, 2 * Y, strict=True)]:
        old.append(row)
    old.sheet_state, page.parent.active = "hidden", 1


def colour_the_far_corners(page):
    for row in *range(1, 42), 1_048_576:
        page.cell(row, 16_384).fill = openpyxl.styles.PatternFill("solid", fgColor="FFFF00")


def counter(start, step, turn=2**63):
    return "time,u,y\n" + "".join(f"{(start + step * int(k)) % turn},{U[k]},{Y[k]}\n" for k in K)


def own_clocks(header, form):
    left = [form.format(k=k, t=STAMPS[k], x=U[k]) for k in MOVES]
    left += ["," * form.count(",")] * (len(K) - len(left))
    return header + "".join(f"{left[k]},{form.format(k=k, t=STAMPS[k], x=Y[k])}\n" for k in K)


CSV = lines("{k},{u},{y}", "time,u,y\n").encode()
LONG = lines("{t},u,{u}\n{t},other,on\n{t},y,{y}", "DateAndTime,TagName,Val\n")
BANNER = "=~=~=~= Terminal log 2024.03.02 10:15:42 =~=~=~=\n"
RECORDS = [{"t": int(k), "u": U[k], "y": Y[k]} for k in K]
FORMS = {
    "pairs with a time": lines("Time: {k} s, u: {u}%, y: {y}C"),
    "pairs between spaces": lines("t = {k} u = {u} % y = {y} °C", "Booting v1.2\nKp=2 Ki=0.1\n"),
    "pairs with decimal commas": lines("t={k}; u={u}; y={y}").replace(".", ","),
    "a pair on each line": lines("t: {k}\nu: {u}\ny: {y}\n"),
    "a stamped pair on each line": lines("[{t}] INFO: u={u}\n[{t}] INFO: y={y}"),
    "serial monitor, pairs": lines("{t:%H:%M:%S}.120 -> u:{u},y:{y}"),
    "serial monitor, table": lines("{t:%H:%M:%S}.120 -> {u}\t{y}", "23:59:39.001 -> u\ty\n"),
    "firmware": lines("Stats {k}.0: mcu: load=0.1 heater: y={y} u={u}\nfan is fine"),
    "JSON lines": "\n".join(map(json.dumps, RECORDS)),
    "JSON records": json.dumps(RECORDS, indent=2),
    "JSON records on one line": json.dumps(RECORDS),
    "long": LONG,
    "long, with quality and units": lines(
        "{t:%d.%m.%Y;%H:%M:%S};Good;u;{u};%;192\n{t:%d.%m.%Y;%H:%M:%S};Good;y;{y};K;192",
        "Date;Time;Status;Tag;Value;Unit;Quality\n",
    ),
    "long, without a header": lines("{t},u,{u}\n{t},y,{y}"),
    "long, as a DataFrame": pd.read_csv(io.StringIO(LONG)),
    "tag after tag": lines("u,{u},{t:%Y-%m-%dT%H:%M:%S}Z", "entity_id,state,last_changed\n", MOVES)
    + lines("y,{y},{t:%Y-%m-%dT%H:%M:%S}Z"),
    "a clock for each tag": own_clocks("u Time,u,y Time,y\n", "{t},{x}"),
    "a count for each tag": own_clocks("t1,u,t2,y\n", "{k},{x}"),
    "the clock after its tag": own_clocks("u,u time,y,y time\n", "{x},{k}"),
    "gzip": gzip.compress(CSV),
    "bzip2": bz2.compress(CSV),
    "xz": lzma.compress(CSV),
    "zip": zipped(log=CSV),
    "MATLAB": mat(t=K, u=U, y=Y[:, None], gain=2, other=np.ones(7), title="rig"),
    "MATLAB structure, compressed": mat(True, run={"t": K, "u": U, "y": Y}),
    "header with bars": lines("{k}\t{u}\t{y}", "t [s] || u [%] || y [cm]\n"),
    "header in quotes": lines("{k}\t{u}\t{y}", '"time u  y"\n'),
    "stamps under any name": lines("{u},{y},{t}", "u,y,Recorded\n"),
    "LabVIEW": lines(
        "{k}\t{u}\t{y}", "Channels\t2\t\n***End_of_Header***\nX_Value\tu\ty\tComment\n"
    ),
    "xlsx past midnight": past_midnight(),
    "xlsx, per cent": formatted("0.0%", 0.01),
    "xlsx, a per cent sign as text": formatted('0.0" %"', 1),
    "xlsx, a hidden sheet": book(hide_an_old_run),
    "xlsx, coloured cells far away": book(colour_the_far_corners),
    "MATLAB 4": mat(version="4", title="rig", t=K * 1.0, u=U, y=Y),
    "indented header": lines("{k}\t{u}\t{y}", "\t\ttime\tu\ty\n"),
    "indented rows": lines("\t\t{k}\t{u}\t{y}", "time\tu\ty\n"),
    "indented header, trailing tabs": lines("{k}\t{u}\t{y}\t", "\ttime\tu\ty\n"),
    "header aligned by tabs": lines("{k}\t{u}\t{y}", "time\t\tu\t\ty\n"),
    "an unnamed index, an empty column": lines("{k},{k},{u},{y},", ",time,u,y,remark\n"),
    "settings above the header": lines("{k},{u},{y}", "kp,ki,kd\n2,0.5,1\ntime,u,y\n"),
    "printed tuples": lines("({k}, {u}, {y})", "time,u,y\n"),
    "printed lists": lines("[{k}, {u}, {y}]", "time,u,y\n"),
    "printed bytes": lines(r"b'{k},{u},{y}\r\n'", "b'time,u,y\\r\\n'\n"),
    "stamps before a plain arrow": lines("{t:%H:%M:%S}.120 > {u},{y}", "23:59:39.001 > u,y\n"),
    "banner above pairs": lines("t: {k}, u: {u}, y: {y}", f"{BANNER}: 3, y: 20.25\n"),
    "banner above a table": lines("{k} {u} {y}", f"{BANNER}time u y\n"),
    "a terminal's colours": lines("\x1b[0;32m{k},{u},{y}\x1b[0m", "time,u,y\n"),
    "nanoseconds since 1970": counter(1_700_000_000 * 10**9, 10**9),
    "microseconds since 1970": counter(1_700_000_000 * 10**6, 10**6),
    "a counter of 16 bits": counter(65_520, 1, 2**16),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_reads_like_the_clean_file(form):
    log = read(FORMS[form])
    assert (log.dt, log.doubts) == (1, ())
    assert log.time.unit != "samples"
    np.testing.assert_array_equal([log.u, log.y], [U, Y])


def test_a_clock_that_wraps_is_counted_on():
    assert read(counter(250_000, 10**6, 10**7)).dt == 10**6
    assert read(counter(2**32 - 5000, 1000, 2**32)).dt == 1000
    with pytest.raises(ValueError, match="If it only wraps, ignore the stamps with --dt"):
        read(counter(0, 1, 13))


def test_a_banner_is_no_clock():
    log = read(lines("u: {u}%, y: {y}C", f"{BANNER}mp: 25.0C\n"), 1, 2)
    np.testing.assert_array_equal([log.u, log.y], [U, Y])
    assert log.time.unit == "samples"


@pytest.mark.parametrize("column", range(3))
def test_a_formula_with_no_stored_value_is_named(column):
    rows = [[k, U[k], Y[k]] for k in K]
    for row in rows[1:]:
        row[column] = "=1+1"
    with pytest.raises(ValueError, match=r"line 3: .* formula with no stored value"):
        read(book(lambda page: None, rows))


def test_a_formula_far_down_is_named_and_an_empty_cell_is_not():
    rows = [[k, k // 100, k / 7] for k in range(2100)]
    coloured = openpyxl.styles.PatternFill("solid", fgColor="FFFF00")
    rows[20][2] = None
    assert not read(book(lambda page: setattr(page["C22"], "fill", coloured), rows)).measured[20]
    rows[2050][2] = "=1+1"
    with pytest.raises(ValueError, match=r"line 2052: .* formula with no stored value"):
        read(book(lambda page: setattr(page["C22"], "fill", coloured), rows))


def test_the_limit_on_cells(monkeypatch):
    monkeypatch.setattr(workbook, "MAX_CELLS", 130)
    read(FORMS["xlsx, coloured cells far away"])
    with pytest.raises(ValueError, match="more than 130 cells"):
        read(book(lambda page: page.cell(1, 4, "remark")))


@pytest.mark.parametrize(
    ("content", "options"),
    [
        (lines("{t},{y}", "time,y\n"), {}),
        (lines("10{k:02},{y}", "time,y\n"), {}),
        (lines("{y}", "y\n"), {"dt": 1}),
        (lines("{t:%H:%M:%S} -> y: {y}"), {}),
        (lines("y={y}"), {}),
        (LONG, {}),
    ],
    ids=range(6),
)
def test_steps_stand_in_for_the_input(content, options):
    log = read(content, None, steps=[(3, 100), (24.75, 20)], **options)
    np.testing.assert_array_equal(log.y, Y)
    assert log.u.tolist() == [0] * 3 + [100] * 21 + [80] + [20] * 15


def test_columns_by_number():
    for content, numbers in (
        (lines("{t:%H:%M:%S} -> {u},{y}"), (2, 3)),
        (lines("u: {u}%, y: {y}C"), (1, 2)),
        (lines("u: {u} y: {y}"), (2, 4)),
        (mat(data=np.column_stack([K, U, Y])), (2, 3)),
    ):
        log = read(content, *numbers)
        np.testing.assert_array_equal([log.u, log.y], [U, Y])


def test_units_and_lines_come_along():
    log = read(FORMS["pairs with a time"])
    assert (log.time.unit, log.input.unit, log.output.unit) == ("s", "%", "C")
    assert read(FORMS["long, with quality and units"]).output.label == "y [K]"
    assert list(read(LONG).lines[:2]) == [4, 7]
    assert read(LONG, setpoint="other").w.tolist() == [1] * 40


def test_a_name_in_two_groups_must_be_told_apart():
    content = lines("Stats {k}: bed: y=1 u=0 nozzle: y={y} u={u}")
    with pytest.raises(ValueError, match=r"'bed\.u', 'nozzle\.u'"):
        read(content)
    np.testing.assert_array_equal(read(content, "nozzle.u", "nozzle.y").y, Y)


def test_an_input_that_moves_between_two_readings_counts_in_part():
    log = read("time,tag,value\n0,u,0\n2.25,u,8\n" + lines("{k},y,{y}"))
    assert list(log.u[:4]) == [0, 0, 6, 8]


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (LONG, {"output": "z"}, r"no such tag.*'u', 2 'other', 3 'y'"),
        (lines("{k},{y}", "time,y\n"), {}, "no such column.*--steps"),
        (CSV, {"input": None}, "no input column.*--steps"),
        (CSV, {"steps": [(0, 1)]}, "either --input or --steps$"),
        (CSV, {"input": None, "steps": [(5, 1), (2, 0)]}, "times that rise"),
        (CSV, {"input": None, "steps": [(-5, 1), (2, 0)]}, "times that rise"),
        (CSV, {"input": None, "steps": [(0, np.nan)]}, "finite"),
        (CSV, {"input": None, "steps": [0, 100]}, "pairs of a time and a level"),
        (LONG, {"dt": 1}, "leave out --dt"),
        (FORMS["a clock for each tag"], {"dt": 1}, "leave out --dt"),
        (
            lines("{k},u,{u},1\n{k},y,{y},1", "time,tag,a,b\n"),
            {},
            "call its columns time and value",
        ),
        (lines("{t:%H:%M:%S} -> {u},{y}"), {"input": 1, "output": 2}, "holds time stamps"),
        (json.dumps({"u": list(U), "y": list(Y)}), {}, "JSON"),
        (mat(u=U, y=Y[:30]), {}, "differ in length"),
        (mat(u=U, y=Y)[:400], {}, "damaged"),
        (mat(title="rig"), {}, "writetable"),
        (b"MATLAB 7.3 MAT-file", {}, "-v7"),
        (gzip.compress(CSV)[:-20], {}, "cut short"),
        (gzip.compress(gzip.compress(CSV)), {}, "unpack it first"),
        (zipped(a=CSV, b=CSV), {}, "zip archive of 2 files"),
        (b"PAR1\x00\x01", {}, "Parquet.*CSV"),
        (b"\n<!doctype html><html>", {}, "web page"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 40 else "",
)
def test_a_refusal_says_what_to_do(content, options, message):
    with pytest.raises(ValueError, match=message):
        read(content, **options)


def test_an_input_that_moved_unseen_is_a_doubt():
    lost = "tag,value,time\nu,unavailable,{0}\nu,1,{0}\nu,,{1}\nu,5,{2}\n".format(
        *STAMPS[[0, 9, 20]]
    )
    log = read(lost + lines("y,{y},{t}"))
    assert "from line 3 on" in log.doubts[0]
    assert any("2 readings of 'u'" in note for note in log.notes)
    gapped = lines("{k},u,{u}\n{k},y,{y}", "time,tag,value\n", [*K[:20], *K[30:]])
    assert "from line 40 on" in read(gapped).doubts[0]


def test_the_limit_holds_after_unpacking(monkeypatch):
    monkeypatch.setattr(source, "MAX_BYTES", 1_000_000)
    large = b" " * 1_000_001
    for content in gzip.compress(large), zipped(log=large), mat(True, u=np.zeros(130_000)):
        with pytest.raises(ValueError, match=r"unpacked.*limit of 1 MB"):
            read(content)


@pytest.mark.parametrize("sort", [False, True])
def test_a_clock_that_restarts_names_pieces_that_each_give_the_gain(sort):
    u = np.tile(np.repeat([0.0, 50, 0], [10, 30, 40]), 2)
    y = np.convolve(u, np.append(0, 0.1 * 0.95 ** np.arange(160)))[:160].round(2)
    log = pd.DataFrame({"time": np.arange(160) % 80, "u": u, "y": y}).to_csv(index=False).encode()
    with pytest.raises(ValueError, match="restarts") as error:
        read(log, sort=sort)
    assert not re.search("--sort|--dt", str(error.value))
    pieces = [tuple(map(int, x)) for x in re.findall(r"--lines (\d+):(\d+)", str(error.value))]
    assert pieces == [(2, 81), (82, 161)]
    found = identify(log, "u", "y", lines=pieces[sort], order=1)
    assert found.gain == pytest.approx(2, rel=0.01)


def test_rows_that_are_merely_out_of_order_are_sorted():
    for rows in [*K[20:], *K[:20]], [*K[:14], 30, *K[14:30], *K[31:]], K[::-1]:
        np.testing.assert_array_equal(read(lines("{k},{u},{y}", "t,u,y\n", rows), sort=True).y, Y)


def test_only_a_wall_clock_has_summer_time():
    millis = lines("{k}000,{u},{y}", "millis,u,y\n", [*K[:10], *K[14:]])
    assert (read(millis).doubts, read(millis).time.unit) == ((), "ms")
    start = datetime.datetime(2024, 10, 27, 2)
    back = "".join(f"{start + datetime.timedelta(minutes=k % 60)},{k % 7},{k}\n" for k in range(99))
    with pytest.raises(ValueError, match=r"summer time.*--dt"):
        read("time,u,y\n" + back)
