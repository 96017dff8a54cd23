"""One small log, saved in many ways, must always read as the arrays that it was written from."""

import datetime
import io
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest

from cstr_lib.logs.reading import read_log, source

K = np.arange(40)
T = 0.5 * K
U = np.where((K >= 3) & (K < 25), 42.5, 10.0)
Y = np.round(20.25 + 8 * np.sin(K / 7), 2)
HEADER = ("Time [s]", "Heater (%)", "Temp °C")
START = datetime.datetime(2024, 3, 4, 23, 59, 50)
STAMPS = [START + datetime.timedelta(seconds=t) for t in T]


def rows(separator=",", form="{:g}", decimal=".", time=None):
    cells = [
        [form.format(x).replace(".", decimal) for x in row] for row in zip(T, U, Y, strict=True)
    ]
    if time is not None:
        cells = [[stamp, *row[1:]] for stamp, row in zip(time, cells, strict=True)]
    return [separator.join(row) for row in cells]


def text(separator=",", header=None, **options):
    header = separator.join(HEADER) if header is None else header
    return "\n".join([header, *rows(separator, **options)]) + "\n"


def read(content, input="heater", output="temp", **options):
    content = content.encode() if isinstance(content, str) else content
    return read_log(content, input, output, **({"time": "time"} | options))


def edited(line, new):
    lines = text().splitlines()
    lines[line - 1 : line] = new
    return "\n".join(lines)


def assert_clean(log):
    assert log.dt == pytest.approx(0.5, rel=1e-9)
    np.testing.assert_array_equal(log.u, U)
    np.testing.assert_array_equal(log.y, Y)


def workbook(*sheets):
    book = openpyxl.Workbook()
    for number, table in enumerate(sheets):
        page = book.create_sheet(f"Run {number}", number)
        for row in table:
            page.append(row)
    book.save(file := io.BytesIO())
    return file.getvalue()


FRAME = pd.DataFrame(dict(zip(HEADER, (T, U, Y), strict=True)))
FORMS = {
    "comma": text(),
    "comma and space": text(", "),
    "comma and tab": text(",\t"),
    "each line in quotes": "".join(f'"{line}"\n' for line in text().splitlines()),
    "other columns start late": "time,heater,temp,a,b,c\n"
    + "".join(f"{row},{'wait,wait,wait' if k < 9 else '4,4,4'}\n" for k, row in enumerate(rows())),
    "semicolon": text(";"),
    "tab": text("\t"),
    "bar": text("|"),
    "spaces": text("   ", form="{:10.2f}"),
    "single spaces, units in the names": text(" ", "Time (s) Heater (%) Temp (°C)"),
    "aligning tabs": text("\t\t", "time\theater\ttemp"),
    "decimal comma": text(";", decimal=","),
    "decimal comma, three digits": text(";", form="{:.3f}", decimal=","),
    "decimal comma, exponent": text("\t", form="{:.6E}", decimal=","),
    "decimal comma, spaces": text(" ", "time heater temp", decimal=","),
    "decimal comma, quoted": text(form='"{:g}"', decimal=","),
    "Fortran exponent": text(form="{:.6e}").replace("e+", "D+").replace("e-", "D-"),
    "UTF-8 mark": text().encode("utf-8-sig"),
    "UTF-16": text("\t").encode("utf-16"),
    "UTF-16 without a mark": text("\t").encode("utf-16-be"),
    "cp1252": text().encode("cp1252"),
    "CRLF": text().replace("\n", "\r\n"),
    "CR": text().replace("\n", "\r"),
    "title": "Rig 3, second run; 4 March\n\n" + text(),
    "export details": "sep=;\nRate;2;2\nDate;04.03.2024;04.03.2024\n\n" + text(";"),
    "commented header": "# saved by numpy\n# " + text(" ", "time heater temp"),
    "units row": text(header="Time,Heater,Temp\ns,%,°C"),
    "units twice": text(header="Time (s),Heater （%）,Temp °C\n[s],[%],[degC]"),
    "first stamp an error": edited(2, [f"#DIV/0!,{U[0]},{Y[0]}"]),
    "first stamp lost": edited(2, [f",{U[0]},{Y[0]}"]),
    "spreadsheet day numbers": text(header="Date,Heater,Temp", time=map(str, 45355 + T / 86400)),
    "group row": text(header=",Inputs,Outputs\nTime,Heater,Temp"),
    "header with commas, rows with tabs": text("\t", "Time, Heater, Temp"),
    "header with spaces, rows with commas": text(",", "Time Heater Temp"),
    "header with commas, rows with spaces": text(" ", "Time (s), Heater (%), Temp (°C)"),
    "pandas index": FRAME.to_csv(),
    "R index": FRAME.to_csv(index_label=False),
    "empty rows": text().replace("\n", "\n\n") + ",,\n,,\n",
    "trailing separators": text(";").replace("\n", ";\n"),
    "trailing separators in rows only": text().replace("\n", ",\n").replace("C,", "C"),
    "remarks": text().replace("C\n", "C,Remark\n").replace("5\n", '5,"open, 2\nturns"\n'),
    "remarks after spaces": text(" ", "time heater temp remark").replace("5\n", "5 door open\n"),
    "header repeated": edited(20, [",".join(HEADER), rows()[18]]),
    "totals below": text() + "Mean,26,21\nEnd of log\n",
    "units in the cells": "time,heater,temp\n" + "".join(f"{row} °C\n" for row in rows()),
    "xlsx": workbook([["Rig 3"], [], HEADER, *zip(T, U, Y, strict=True)]),
    "xlsx with dates": workbook([HEADER, *zip(STAMPS, U, Y, strict=True)]),
    "xlsx with clock": workbook([HEADER, *zip([s.time() for s in STAMPS], U, Y, strict=True)]),
    "xlsx, second sheet": workbook([["Read me"]], [HEADER, *zip(T, U, Y, strict=True)]),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_reads_like_the_clean_file(form):
    log = read(FORMS[form], time=None)
    assert_clean(log)
    assert log.rows == len(T)


@pytest.mark.parametrize("form", ["comma", "cp1252", "units row", "spaces", "xlsx"])
def test_units_are_kept(form):
    log = read(FORMS[form], 2, 3, time=1)
    assert (log.time.unit, log.input.label, log.output.label) == ("s", "Heater [%]", "Temp [°C]")


@pytest.mark.parametrize("header", ["", "A title", "0,1,2", "Time,101,102"])
def test_without_a_header_columns_go_by_number(header):
    assert_clean(read(text(header=header), 2, "3", time=1))
    with pytest.raises(ValueError, match="--input 'heater': "):
        read(text(header=header))


@pytest.mark.parametrize(
    ("page", "name"), [("cp1250", "Průtok páry"), ("cp1251", "Температура"), ("cp932", "温度")]
)
def test_a_name_settles_the_code_page(page, name):
    log = read(text(header=f"time,heater,{name}").encode(page), output=name)
    assert log.output.name == name
    assert page in log.notes[0]


@pytest.mark.parametrize(
    "form",
    [
        "%H:%M:%S.%f",
        "%I:%M:%S.%f %p",
        "%H:%M:%S,%f",
        "%M:%S.%f",
        "%Y-%m-%d %H:%M:%S.%f",
        "%Y-%m-%dT%H:%M:%S.%f+01:00",
        "%Y/%m/%d %H:%M:%S.%f",
        "%d.%m.%Y %H:%M:%S,%f",
        "%d/%m/%Y %H:%M:%S.%f",
        "%m/%d/%y %I:%M:%S.%f %p",
        "%d-%b-%Y %H:%M:%S.%f",
    ],
)
@pytest.mark.parametrize("separator", [";", " "])
def test_clock_times_and_dates_pass_midnight(form, separator):
    stamps = [stamp.strftime(form) for stamp in STAMPS]
    log = read(text(separator, separator.join(["time", "heater", "temp"]), time=stamps))
    assert_clean(log)
    assert (log.t[0], log.time.unit) == (0, "s")


@pytest.mark.parametrize("separator", [",", " "])
@pytest.mark.parametrize("column", ["date", "time", None])
def test_date_and_clock_in_two_columns(separator, column):
    stamps = [stamp.strftime(f"%Y-%m-%d{separator}%H:%M:%S.%f") for stamp in STAMPS]
    header = separator.join(["Date", "Time", "Heater", "Temp"])
    assert_clean(read(text(separator, header, time=stamps), time=column))


def test_a_split_row_does_not_widen_the_table():
    log = read(edited(38, ["18,10,0,13,5"]))
    assert list(np.flatnonzero(~log.measured)) == [36]


def test_a_stamp_of_digits_alone():
    stamps = pd.date_range(START, periods=len(T), freq="2s").strftime("%Y%m%d%H%M%S")
    assert read(text(time=stamps)).dt == 2


def test_other_sources(tmp_path):
    path = tmp_path / "log.csv"
    path.write_text(text(), encoding="utf-8")
    dated = FRAME.drop(columns=HEADER[0]).set_axis(pd.DatetimeIndex(STAMPS))
    timed = dated.set_axis(pd.to_timedelta(T, unit="s"))
    data = path.read_bytes()
    for given in path, str(path), memoryview(data), io.BytesIO(data), FRAME, dated, timed:
        assert_clean(read_log(given, "heater", "temp"))


def test_case_tells_time_from_temperature():
    log = read(text(header="t [min],u,T [K]"), "U", "T", time=None)
    assert_clean(log)
    assert log.time.unit == "min"


def test_jitter_leaves_the_rows_alone():
    stamps = T + np.random.default_rng(0).uniform(-0.12, 0.12, len(T))
    log = read(text(time=[f"{t:.4f}" for t in stamps]))
    assert log.dt == pytest.approx(0.5, rel=0.01)
    np.testing.assert_array_equal([log.u, log.y], [U, Y])
    assert "jitter" in log.notes[0]


def test_rounded_stamps_are_jitter_and_lost_rows_are_not():
    log = read(text(time=[f"{45356.5 + k / 86400:.5f}" for k in K]))
    assert log.dt * 86400 == pytest.approx(1, rel=0.01)
    np.testing.assert_array_equal([log.u, log.y], [U, Y])
    assert read_log(FRAME[K % 10 != 5], "heater", "temp").dt == 0.5


def test_the_change_to_summer_time_is_named():
    def local(step):
        stamps = pd.date_range("2024-03-31 01:55", periods=40, freq=step, tz="Europe/Berlin")
        return text(time=stamps.strftime("%Y-%m-%d %H:%M:%S"))

    (doubt,) = read(local("1min")).doubts
    assert "one hour before line 7" in doubt
    assert "--dt" in doubt
    with pytest.raises(ValueError, match=r"line 32: .*summer time.*--dt"):
        read(local("10s"))


def test_uneven_steps_are_resampled():
    t = np.cumsum(np.random.default_rng(0).uniform(0.3, 1.7, 300))
    u = np.where(np.arange(300) < 100, 0.0, 2.0)
    log = read_log(pd.DataFrame({"t": t, "u": u, "y": 3 * t}), "u", "y", "t")
    np.testing.assert_allclose(log.y, 3 * log.t)
    assert log.u[:-1].sum() * log.dt == pytest.approx(2 * (t[-1] - t[100]))
    assert "Resampled" in log.notes[0]


def test_a_clock_coarser_than_the_sampling():
    log = read(text(time=[stamp.strftime("%H:%M:%S") for stamp in STAMPS]))
    assert log.dt == pytest.approx(0.5, rel=0.01)
    np.testing.assert_array_equal(log.y, Y)


@pytest.mark.parametrize(
    ("new", "note"),
    [
        ([rows()[10]] * 2, "Dropped 1 row with a repeated stamp, first on line 13"),
        ([f"{T[9]},{U[10]},{Y[10]}"], "Moved 1 repeated stamp"),
        ([f",{U[10]},{Y[10]}"], "Filled 1 cell of 'Time' by interpolation, first on line 12"),
        ([f"{T[10]},,{Y[10]}"], "Filled 1 cell of 'Heater' with the value before"),
    ],
)
def test_mended_exactly(new, note):
    log = read(edited(12, new))
    assert_clean(log)
    assert note in log.notes[0]


@pytest.mark.parametrize(
    ("content", "note"),
    [
        (edited(12, []), "Filled 1 missed sample"),
        (edited(12, ["5,42.5,"]), "first on line 12 (empty)"),
        (edited(12, ["5,42.5,#DIV/0!"]), "first on line 12 ('#DIV/0!')"),
        (edited(12, ["5,42.5,inf"]), "first on line 12 ('inf')"),
        (edited(12, ["5,42,5,28,17"]), "too many cells, first on line 12"),
        (edited(12, ["5,28.17"]).replace(",", "  "), "too many cells, first on line 12"),
    ],
)
def test_a_lost_output_is_interpolated_and_marked(content, note):
    log = read(content)
    np.testing.assert_array_equal(log.u, U)
    np.testing.assert_allclose(log.y, np.where(K == 10, (Y[9] + Y[11]) / 2, Y))
    assert list(np.flatnonzero(~log.measured)) == [10]
    assert note in log.notes[0]


THOUSANDS = "time\theater\ttemp\n" + "".join(f"{k}\t{k % 3}\t1,{200 + k}\n" for k in K)
DAYS = text(time=[f"{1 + k % 12:02}/01/{2020 + k // 12}" for k in K])
MINUTES = text(time=[f"00:{k:02}" for k in K])
BACKWARDS = "\n".join([",".join(HEADER), *rows()[::-1]])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (THOUSANDS, "line 2: the comma in '1,200' .* --decimal"),
        (DAYS, "line 2: '01/01/2020' may have the day or the month first; give --time-format"),
        (MINUTES, "line 2: '00:00' may be hours and minutes, .* --time-format"),
        (BACKWARDS, "line 3: time runs backwards, from '19.5' to '19'; order .* --sort, or"),
        (text(decimal=",", form="{:.1f}"), "line 1 has 3 names, but the rows have 6 .* --decimal"),
        (edited(41, ["9000,1,1"]), "line 41: time jumps .* --lines"),
        (text(time=["7"] * 40), "time never advances"),
        (edited(5, ['1,"2,3']), "line 5: a cell does not end"),
        (text(header="time,heater,Temp [K],Temp [F]"), "matches columns 3 and 4"),
        (text(header="time,heater,tenp"), "the nearest is 'tenp'"),
        ("time,heater,temp\n" + "1,2,warm\n" * 20, "line 2: 'temp' holds 'warm'"),
        ("time,heater,temp\n1,2,3\n", "1 usable row"),
        ("time,heater,temp\n", "found no table"),
        ("", "empty"),
        (bytes(range(256)) * 9, "not text"),
        (b"PK\x03\x04 cut short", "no readable xlsx"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_one_line_names_the_cause(content, message):
    with pytest.raises(ValueError, match=message) as error:
        read(content)
    assert "\n" not in str(error.value)


def test_the_named_option_settles_it():
    assert read(THOUSANDS, decimal=",").y[0] == 1.2
    assert read(THOUSANDS, decimal=".").y[0] == 1200
    assert read(MINUTES, time_format="%H:%M").dt == 60
    assert read(MINUTES, time_format="%M:%S").dt == 1
    assert read(DAYS, time_format="%d/%m/%Y", lines=(None, 13)).dt == 86400
    assert_clean(read(BACKWARDS, sort=True))
    assert_clean(read(text() + text(), lines=(42, None)))
    assert_clean(read(text(time=["7"] * 40), time=None, dt=0.5))
    assert_clean(read(workbook([[1, 2]] * 20, [HEADER, *FRAME.to_numpy().tolist()]), sheet="run 1"))


def test_limits(tmp_path, monkeypatch):
    with (tmp_path / "sparse.csv").open("wb") as file:
        file.truncate(200_000_001)
    with pytest.raises(ValueError, match="limit of 200 MB"):
        read_log(tmp_path / "sparse.csv", 1, 2)
    with pytest.raises(ValueError, match="limit of 2,000,000"):
        read(b"1,2\n" * 2_000_001)

    monkeypatch.setattr(source, "MAX_BYTES", 1_000_000)
    with zipfile.ZipFile(packed := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/worksheets/sheet1.xml", b" " * 1_000_001)
    with pytest.raises(ValueError, match="unpacked workbook"):
        read(packed.getvalue())
    with pytest.raises(ValueError, match="limit of 1 MB"):
        read_log(io.BytesIO(b"1" * 1_000_001), 1, 2)
