"""Zip archives, lists of paths, patterns, and URLs that need no server."""

import io
import os
import sys
import zipfile
from pathlib import Path
from types import SimpleNamespace

import fsspec
import pytest
from PIL import Image
from runs import rows_of, tree

from segmode import SegmodeError, SegmodeWarning, segment_folder
from segmode._text import redacted
from segmode.batch.storage import archives
from segmode.cli.command import run_command
from segmode.cli.paths import listed_paths
from segmode.cli.screen import is_interactive


def pictures(folder):
    return {
        name: x for name, x in tree(folder).items() if not name.startswith((".segmode", "summary"))
    }


def zipped(members, method=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile("a.zip", "w", method) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return "a.zip"


def test_a_zip_gives_the_folders_results_and_resumes(folder):
    segment_folder("in", "plain", jobs=1)
    members = tree("in") | {"__MACOSX/._0.png": b"", "notes.txt": b"", "0.png.labels.png": b""}
    report = segment_folder(zipped(members), "out", jobs=2)
    assert (report[-1].source, report.passed_over) == ("a.zip/deep/5.png", 3)
    assert pictures("out") == pictures("plain")
    again = segment_folder(zipped(members | {"1.png": members["2.png"]}), "out", jobs=1)
    assert [x.source for x in again if not x.skipped] == ["a.zip/1.png"]


def test_no_member_escapes_the_output(folder):
    image = Path("in/0.png").read_bytes()
    names = [
        "../up.png",
        "a/../../up.png",
        f"{Path.cwd()}/root.png",
        "..\\up.png",
        "C:/drive.png",
        "x" * 300 + "/a.png",
    ]
    before = set(os.listdir())
    report = segment_folder(zipped(dict.fromkeys([*names, "win\\good.png"], image)), "out", jobs=1)
    assert [x.error is None for x in report] == [True] + [False] * 6
    assert set(os.listdir()) - before == {"a.zip", "out"}
    assert {os.path.dirname(x) for x in tree("out")} == {"", "win", ".segmode", ".segmode/win"}


def test_limits_and_damage_are_explained(folder, monkeypatch):
    def errors(path="a.zip"):
        return [x.error for x in segment_folder(path, "out", jobs=1)]

    image = Path("in/0.png").read_bytes()
    assert "deflate" in errors(zipped({"a.png": image}, zipfile.ZIP_BZIP2))[0]
    content = Path(zipped({"a.png": image, "b.png": image}, zipfile.ZIP_STORED)).read_bytes()
    Path("a.zip").write_bytes(content[:500] + b"!!" + content[502:])
    assert errors() == [
        "a.zip/a.png: its archive is damaged or has changed; get an intact copy",
        None,
    ]
    Path("a.zip").write_bytes(content[:500])
    assert "not a whole zip" in errors()[0]
    monkeypatch.setattr(archives, "MAX_MEMBER_BYTES", 1_000_000)
    large, small = errors(zipped({"a.png": bytes(1_000_001), "b.png": image}))
    assert "the limit is 1,000,000" in large and small is None
    assert "200 times" in errors(zipped({f"{x}.png": bytes(900_000) for x in range(3)}))[0]
    monkeypatch.setattr(archives, "MAX_MEMBERS", 2)
    assert "3 members" in errors()[0]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
def test_lists_are_read_as_editors_save_them(tmp_path, encoding, ending):
    lines = ["a é.png", "", '  "b, c.png" ', "'d.png'", "-", "s3://x/e.png?f=1", ""]
    (tmp_path / "list").write_bytes(ending.join(lines).encode(encoding))
    assert listed_paths(str(tmp_path / "list")) == [
        "a é.png",
        "b, c.png",
        "d.png",
        "./-",
        "s3://x/e.png?f=1",
    ]


def test_a_list_on_standard_input_and_a_pattern(folder, monkeypatch, capsys):
    monkeypatch.setattr(
        sys, "stdin", SimpleNamespace(buffer=io.BytesIO(b"in/0.png\nin/absent.png\n"))
    )
    assert run_command(["in/deep/*.png", "--from-list", "-", "-k1", "-j1", "-o", "out"]) == 1
    assert [bool(row["error"]) for row in rows_of("out/summary.csv")] == [False] * 7 + [True]


def test_any_fsspec_store_works(folder, tmp_path):
    url = f"memory://{tmp_path.name}"
    memory = fsspec.filesystem("memory")
    memory.put("in", f"{url}/in", recursive=True)
    segment_folder(tmp_path.joinpath("in").as_uri(), "plain", jobs=1)
    segment_folder(f"{url}/in", f"{url}/out")
    assert all(x.skipped for x in segment_folder(f"{url}/in", f"{url}/out"))
    memory.get(f"{url}/out", "out", recursive=True)
    assert pictures("out") == pictures("plain")
    assert run_command([f"{url}/out", "--find", "red"]) == 0
    with pytest.raises(SegmodeError, match="both source and output"):
        segment_folder(f"{url}/in", f"{url}/in/")
    assert "does not know the protocol" in segment_folder("nonesuch://a/b", "out")[0].error


@pytest.mark.parametrize(
    ("url", "shown"),
    [
        ("https://me:p@ss@host:80/a@2x.png?sig=1&b=2", "https://host:80/a@2x.png"),
        ("s3://KEY:se/cr+et@bucket/a", "s3://bucket/a"),
        (
            "cache::ftp://me:pw@host/a, https://token@host/b?x",
            "cache::ftp://host/a, https://host/b",
        ),
        ("http://host:80/a@2x.png", "http://host:80/a@2x.png"),
        ("what?/me:x@y.png", "what?/me:x@y.png"),
    ],
)
def test_credentials_are_removed_from_urls(url, shown):
    assert redacted(url) == shown


def test_images_in_memory_are_refused_clearly(folder):
    for source in ([Path("in/0.png").read_bytes()], [Image.open("in/0.png")], 5):
        with pytest.raises(SegmodeError, match="takes paths"):
            segment_folder(source, "out")
    assert len(segment_folder([b"in/0.png"], "out")) == 1


def test_images_without_a_mask_may_run_whole(folder):
    os.makedirs("masks/deep")
    Image.linear_gradient("L").resize((80, 60)).point(lambda x: x > 127).save("masks/deep/0.png")
    report = segment_folder("in", "out", mask="masks", allow_missing_masks=True, colors=1, jobs=1)
    assert [x.palette[0].pixels for x in report] == [4800] * 6 + [2400] + [4800] * 5
    with pytest.warns(SegmodeWarning, match="no mask matches any"):
        segment_folder(["in/1.png"], "other", mask="masks", allow_missing_masks=True)


def test_other_kinds_are_added_to_the_earlier_ones(folder):
    segment_folder("in", "out", jobs=1)
    first = set(tree("out"))
    segment_folder("in", "out", save="gpl", jobs=1)
    assert first < set(tree("out"))
    assert all(x.skipped for x in segment_folder("in", "out", save="labels,gpl", jobs=1))
    segment_folder("in", "out", save="css", colors=2, jobs=1)
    assert {Path(x).suffix for x in tree("out") if ".segmode" not in x} == {".css", ".csv"}


@pytest.mark.parametrize("again", [["0.png"], ["0.png", "1.png"]])
def test_redoing_some_images_updates_the_tables(folder, monkeypatch, again):
    segment_folder("in", "out", colors=3, jobs=1)
    before = rows_of("out/summary.csv")
    monkeypatch.chdir("in")
    with pytest.warns(SegmodeWarning, match="contact-sheet.html in ../out still shows"):
        segment_folder(again, "../out", colors=1, jobs=1)
    after = rows_of("../out/summary.csv")
    assert [(x["source"], x["share"]) for x in after[: len(again)]] == [
        (f"in/{x}", "1.00000000") for x in again
    ]
    assert after[len(again) :] == before[3 * len(again) :]


def test_a_sorted_summary_is_searched_alike(folder, capsys):
    segment_folder("in", "out", jobs=1)
    run_command(["out", "--find", "brown"])
    before = capsys.readouterr().out
    header, *rows = Path("out/summary.csv").read_text("utf-8-sig").replace(",", ";").splitlines()
    Path("out/summary.csv").write_text(
        "\n".join([header, *sorted(rows, key=lambda x: x.split(";")[4])])
    )
    run_command(["out", "--find", "brown"])
    assert capsys.readouterr().out == before != ""


def test_tables_that_are_open_in_excel_lose_nothing(folder, monkeypatch):
    def run(regions):
        return segment_folder("in", "out", regions=regions, save="table", jobs=1)

    def refusing(source, target, real=os.replace):
        if Path(target).name in ("summary.csv", "3.png.regions.csv"):
            raise PermissionError(13, "Access is denied")
        real(source, target)

    run(2)
    with (
        monkeypatch.context() as windows,
        pytest.warns(SegmodeWarning, match="summary.segmode-new.csv"),
    ):
        windows.setattr(os, "replace", refusing)
        report = run(3)
    assert not report.failed and "open in another program" in report[3].notices[0]
    assert [len(rows_of(f"out/summary{x}.csv")) for x in ("", ".segmode-new")] == [24, 36]
    assert [x.source for x in run(3) if not x.skipped] == ["in/3.png", "in/deep/3.png"]
    assert len(rows_of("out/summary.csv")) == 36 and not list(Path("out").rglob("*segmode-new*"))


def test_the_source_under_another_case_is_not_an_output(folder, monkeypatch):
    def ignoring_case(real):
        return lambda path, **options: real(
            os.fspath(path).replace("IN", "in").replace("In", "in").replace("iN", "in"), **options
        )

    for name in ("stat", "lstat"):
        monkeypatch.setattr(os, name, ignoring_case(getattr(os, name)))
    with pytest.raises(SegmodeError, match="both source and output"):
        segment_folder("in", "In")


@pytest.mark.parametrize("is_new", [False, True])
def test_a_windows_console_gets_escape_codes_only_if_it_accepts_them(monkeypatch, is_new):
    console = SimpleNamespace(
        GetConsoleMode=lambda *_: 1, SetConsoleMode=lambda _, mode: is_new and mode & 4
    )
    monkeypatch.setattr("ctypes.windll", SimpleNamespace(kernel32=console), raising=False)
    monkeypatch.setitem(sys.modules, "msvcrt", SimpleNamespace(get_osfhandle=int))
    monkeypatch.setattr(sys, "platform", "win32")
    monkeypatch.delenv("TERM", raising=False)
    assert is_interactive(SimpleNamespace(isatty=lambda: True, fileno=lambda: 1)) == is_new
