"""One table as spreadsheets and people save it: the same samples, or a message."""

import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cadenza_drivers.errors import InputError
from cadenza_drivers.files import cells, text
from tests.drivers.files.tables import (
    ACC,
    ACC_G,
    CLEAN,
    COUNT,
    FREE,
    GYR,
    GYR_DEG,
    HEADER,
    TIME_S,
    VALUES,
    read,
    save,
    table,
)

BODY = CLEAN.split("\n", 1)[1]
NAMES = "time,acc_x,acc_y,acc_z,gyr_x,gyr_y,gyr_z"
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")
QUOTED = re.sub(r"[^,\n]+", r'"\g<0>"', CLEAN)
SAVED = {
    **{
        encoding: CLEAN.encode(encoding)
        for encoding in (
            "utf-8-sig",
            "utf-16",
            "utf-16-le",
            "utf-16-be",
            "utf-32",
            "cp1252",
            "cp850",
        )
    },
    "Mac code page": CLEAN.replace("²", "^2").encode("mac_roman"),
    "Chinese code page": CLEAN.replace("²", "^2").encode("gbk"),
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r"),
    "doubled CR": CLEAN.replace("\n", "\r\r\n"),
    "no last line end": CLEAN.rstrip(),
    "tabs": CLEAN.replace(",", "\t"),
    "semicolons": CLEAN.replace(",", ";"),
    "decimal commas": EUROPEAN,
    "decimal commas in UTF-16 with tabs": EUROPEAN.replace(";", "\t").encode("utf-16"),
    "decimal commas in quotes": QUOTED.replace(".", ","),
    "quotes": QUOTED,
    "blanks": CLEAN.replace(",", " , "),
    "blanks alone": CLEAN.replace(",", " "),
    "axes in the title": "Axes: x, y, z, worn x, y, z\n" + CLEAN,
    "capitals": CLEAN.upper(),
    "title": 'Walk 3, "fast", 12 May\n\nAthlete:,Ann,,,,,\nMass,61,170,3\n' + CLEAN,
    "blank rows": CLEAN.replace("\n1.", "\n\n,,,,,,\n  \n1.") + ",,,,,,\n" * 500,
    "empty first column": "," + CLEAN.replace("\n", "\n,"),
    "row of units": f"{NAMES}\n[s],m/s^2,m/s^2,m/s^2,deg/s,deg/s,deg/s\n{BODY}",
    "columns reversed": "\n".join(",".join(line.split(",")[::-1]) for line in CLEAN.split("\n")),
    "remarks": CLEAN.replace("\n", ',"said ""ow"", then; fine"\n').replace('),"said', '),"note', 1),
    "line breaks in cells": re.sub(r"(\w+) (\([^,\n]+)", r'"\1\n\2"', HEADER)
    + ",note\n"
    + BODY.replace("\n1.5", ',"sore,\n\n""left"" knee"\n1.5'),
    "typographic minus": CLEAN.replace("-", "−"),
    "negatives in brackets": re.sub(r"-([\d.]+)", r"(\1)", CLEAN),
    "thousands marks": table(
        HEADER.replace("(s)", "(ms)"), [f'"{n * 10:,}"' for n in COUNT], ACC, GYR_DEG
    ),
    "dates as day numbers": table(
        HEADER.replace(" (s)", ""), [f"{45000 + t / 86400:.12f}" for t in TIME_S], ACC, GYR_DEG
    ),
}


@pytest.mark.parametrize("form", SAVED)
def test_each_way_of_saving_gives_the_clean_files_samples(opened, form):
    stream = opened(SAVED[form])
    stream.check()
    assert stream.quality["skipped_rows"] == stream.quality["incomplete_rows"] == 0


@settings(max_examples=20)
@given(
    separator=st.sampled_from(";\t|"),
    decimal=st.sampled_from(".,"),
    end=st.sampled_from(["\n", "\r\n", "\r"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    title=st.text("abc é,;.12\n", max_size=30),
    chunk=st.integers(3000, 9000),
)
def test_any_mix_of_them_however_the_text_is_cut(
    tmp_path_factory, separator, decimal, end, encoding, title, chunk
):
    content = f"{title}\n" + CLEAN.replace(",", separator).replace(".", decimal)
    path = save(
        tmp_path_factory.mktemp("mix") / "a.csv", content.replace("\n", end).encode(encoding)
    )
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(text, "_CHUNK_CHARS", chunk)
        read(path).check()


@pytest.mark.parametrize(
    ("cell", "decimal", "value"),
    [
        ("1,234", ",", 1.234),
        ("1,234", ".", 1234),
        ("0,234", ".", 0.234),
        ("1.234,5", ".", 1234.5),
        ("1'234.5", ".", 1234.5),
        ("2,8E-3", ",", 0.0028),
        ("１２.５-", ".", -12.5),
        *((cell, ".", np.nan) for cell in ("1_0", "1.2.3", "inf", "0x10", "ca. 5", "#DIV/0!")),
    ],
)
def test_numbers(cell, decimal, value):
    np.testing.assert_equal(cells.number(cell, decimal), value)


@pytest.mark.parametrize(
    "cell", ["13:05:07.25", "13:05:07:250", "1/2/24 1:05:07.25 PM", "2024-02-01T15:05:07,25+02:00"]
)
def test_times_of_day(cell):
    assert cells.time_of_day(cell) == 13 * 3600 + 5 * 60 + 7.25


def with_lines(changes):
    lines = CLEAN.split("\n")
    for number, change in changes.items():
        lines[number - 1] = change(lines[number - 1])
    return "\n".join(lines)


def test_damaged_rows_are_skipped_and_counted_never_shifted(opened):
    stream = opened(
        with_lines(
            {
                12: lambda line: line[:30] + line,
                13: lambda line: line.replace(",", "", 1),
                200: lambda line: HEADER,
                401: lambda line: line[:25],
            }
        )
    )
    kept = np.delete(COUNT, [10, 11, 198, 399])
    stream.check(VALUES[kept], TIME_S[kept])
    assert (stream.quality["skipped_rows"], stream.quality["first_skipped_line"]) == (4, 12)


@pytest.mark.parametrize("cell", ["", "NaN", "inf", "#VALUE!", "1e999"])
def test_a_bad_cell_is_unknown(opened, cell):
    stream = opened(with_lines({5: lambda line: line[: line.rindex(",") + 1] + cell}))
    expected = VALUES.copy()
    expected[3, 5] = np.nan
    stream.check(expected)
    assert stream.quality["incomplete_rows"] == 1


def test_a_skipped_row_keeps_its_place_in_time_when_rows_are_counted(opened):
    lines = table(NAMES[5:], VALUES).split("\n")
    lines[11] = "garbled"
    kept = np.delete(COUNT, 10)
    opened("\n".join(lines), rate_hz=100).check(VALUES[kept], TIME_S[kept])


def test_a_row_of_totals_is_no_sample(opened):
    content = table(f"note,{NAMES[5:]}", "", VALUES) + table("", "Total", [VALUES.sum(axis=0)])
    stream = opened(content, rate_hz=100)
    stream.check()
    assert stream.quality["skipped_rows"] == 1


def test_an_encoding_that_cannot_be_detected_can_be_named(opened):
    opened(CLEAN.encode("cp500"), encoding="cp500").check()


def test_zeros_left_by_a_power_cut_are_passed_over(opened):
    opened(CLEAN + "\0" * 200_000).check()


@pytest.mark.parametrize(("acc", "acc_unit"), [(ACC, "m/s²"), (ACC_G, "g"), (ACC_G * 1000, "mg")])
@pytest.mark.parametrize(("gyr", "gyr_unit"), [(GYR, "rad/s"), (GYR_DEG, "deg/s")])
@pytest.mark.parametrize(("per_s", "time_unit"), [(1, "s"), (1e3, "ms"), (1e9, "ns")])
def test_unstated_units_are_inferred_and_said(
    opened, acc, acc_unit, gyr, gyr_unit, per_s, time_unit
):
    stream = opened(table(NAMES, TIME_S * per_s, acc, gyr))
    stream.check()
    assert all(f"; {unit} " in stream.notes for unit in (acc_unit, gyr_unit, time_unit))


def test_the_unit_of_rotation_waits_for_the_first_movement(opened):
    still = np.tile(VALUES[0], (30_000, 1))
    values = np.vstack([still, VALUES, VALUES])
    opened(table(NAMES[5:], values), rate_hz=100).check(values, np.arange(len(values)) / 100)


def test_missing_gravity_is_noticed_without_being_named(opened):
    stream = opened(table(HEADER, TIME_S, FREE, GYR_DEG))
    assert not stream.info.has_gravity and "gravity removed" in stream.notes


def test_a_sensor_on_a_crank_has_gravity_although_it_averages_out(opened):
    circling = 9.81 * np.column_stack([np.cos(7 * TIME_S) + 0.3, np.sin(7 * TIME_S), 0 * TIME_S])
    assert opened(table(HEADER, TIME_S, circling, GYR_DEG)).info.has_gravity


def test_an_incomplete_gyroscope_is_left_out_with_a_note(opened):
    stream = opened(table(HEADER, TIME_S, ACC, GYR_DEG[:, :2], ""))
    stream.check(ACC)
    assert "no values for z" in stream.notes


def test_the_files_own_times_win_over_the_rate_option(opened):
    stream = opened(CLEAN, rate_hz=50)
    stream.check()
    assert "--rate 50 was not used" in stream.notes


BY_NUMBER = dict(zip(NAMES.split(","), "1234567", strict=True))
AMBIGUOUS = {
    "no time": (table(NAMES[5:], VALUES), "--rate", {"rate_hz": 100}),
    "samples or milliseconds": (table(NAMES, COUNT, VALUES), "--time-unit", {"rate_hz": 100}),
    "time rounded away": (
        table(NAMES, "1.62E+12", VALUES),
        "not advance.*--rate",
        {"rate_hz": 100},
    ),
    "whole seconds": (
        table(HEADER, COUNT // 100, ACC, GYR_DEG),
        "coarsely.*--rate",
        {"rate_hz": 100},
    ),
    "time mislabelled": (
        table(HEADER, COUNT * 10, ACC, GYR_DEG),
        "--time-unit",
        {"time_unit": "ms"},
    ),
    "raw counts": (
        table(NAMES, TIME_S, ACC_G * 2048, GYR),
        "--acc-unit",
        {"acc_unit": "16/32768 g"},
    ),
    "gyroscope counts": (
        table(NAMES, TIME_S, ACC, GYR_DEG * 16.4),
        "--gyr-unit",
        {"gyr_unit": "1/16.4 deg/s"},
    ),
    "g called m/s²": (table(HEADER, TIME_S, ACC_G, GYR_DEG), "--acc-unit", {"acc_unit": "g"}),
    "m/s² called g": (CLEAN.replace("m/s²", "g"), "--acc-unit", {"acc_unit": "m/s2"}),
    "degrees called radians": (CLEAN.replace("°", "rad"), "--gyr-unit", {"gyr_unit": "dps"}),
    "unknown unit": (CLEAN.replace("°/s", "Grad"), "'Grad'.*--gyr-unit", {"gyr_unit": "deg/s"}),
    "no header": (BODY, "--column", {"columns": BY_NUMBER}),
    "unknown names": (
        "klok,p,q,r,s,u,v\n" + BODY,
        "'klok'.*--column",
        {"columns": dict(zip(NAMES.split(","), ["Klok", *"pqrsuv"], strict=True))},
    ),
    "two columns of one name": (
        table(HEADER + ",acc_x (m/s²)", TIME_S, ACC, GYR_DEG, TIME_S),
        "columns 2 and 8.*--column",
        {"columns": {"acc_x": "2"}},
    ),
}


@pytest.mark.parametrize("case", AMBIGUOUS)
def test_a_refusal_names_the_option_that_settles_it(opened, case):
    content, message, options = AMBIGUOUS[case]
    with pytest.raises(InputError, match=rf"walk\.csv.*{message}"):
        opened(content)
    opened(content, **options).check()


def test_a_mark_that_could_be_decimal_or_thousands_needs_the_option(opened):
    milli_g = 1500 + COUNT[:, None] % 7 + [0, 10, 20]
    content = table("ax (mg);ay (mg);az (mg)", np.char.mod("1,%d", milli_g - 1000), separator=";")
    with pytest.raises(InputError, match=r"1,50\d.*--decimal"):
        opened(content, rate_hz=100)
    opened(content, rate_hz=100, decimal="point").check(milli_g * 9.80665e-3)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        (HEADER + "\n", "no samples"),
        ("Dear Ann,\nsee you at 5.\n", "no table of samples"),
        ("\n" * 2_000_000, "no table of samples"),
        (b"\x89PNG\r\n" + bytes(range(256)) * 9, "not a text table"),
        (b"\0" * 9999, "not a text table"),
        (b"\x1f\x8b\x08 and so on", "gzip"),
        ("1," * 5_000_000, "line 1 is longer than the limit of 100,000"),
        (CLEAN + "junk\n" * 200_000, "limit of 100,000 rows"),
        (CLEAN + "1" * 5_000_000, "line 402 is longer"),
        (("1," * 3000 + "\n") * 5, "limit of 2000 columns"),
        (HEADER + "\n" + BODY.replace(".", ","), "14 cells, but 7"),
        (CLEAN.replace(" (", ",(", 7), "7 cells, but 14"),
        (CLEAN.replace(",", " ").replace("time", "elapsed time"), "7 cells, but 8"),
        (table(HEADER, TIME_S[::-1], ACC, GYR_DEG), "rising order"),
        (table(HEADER, TIME_S, ACC[:, :2], "high", GYR_DEG), "'high', which is not a number"),
        (table(HEADER, TIME_S, ACC[:, :2], "", GYR_DEG), "no values for z"),
        (CLEAN + CLEAN.replace("acc_x", "acc_#").replace("acc_z", "acc_x"), "line 402 starts a"),
        (table("time,gyr_x,gyr_y,gyr_z", TIME_S, GYR_DEG), "only a gyroscope"),
        (table("time,mag_x,mag_y,mag_z", TIME_S, ACC), "no column holds acceleration"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) and len(value) < 60 else "",
)
def test_what_is_not_a_usable_table_is_refused(opened, content, message):
    with pytest.raises(InputError, match=rf"walk\.csv.*{message}"):
        opened(content)


@pytest.mark.parametrize(
    "options",
    [
        {"encoding": "hex"},
        {"decimal": "x"},
        {"acc_unit": "deg/s"},
        {"gyr_unit": "1/0 dps"},
        {"columns": {"accx": "2"}},
        {"columns": {"acc_x": "nowhere"}},
    ],
)
def test_a_wrong_option_is_named(opened, options):
    name = next(iter(options)).replace("_", "-").removesuffix("s")
    with pytest.raises(InputError, match=f"--{name}"):
        opened(CLEAN, **options)
