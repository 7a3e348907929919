"""Runs on a real S3 server, which listens on the loopback address."""

import os
import shutil
import subprocess
from pathlib import Path

import fsspec
import pytest
from benchmarks.servers import SECRET, S3Server, client_environment, proxy
from PIL import Image
from runs import COMMAND, command, rows_of, tree, wait_until

from segmode import SegmodeError, SegmodeWarning, segment_folder
from segmode.batch.storage import remote

pytestmark = pytest.mark.skipif(not shutil.which("rclone"), reason="rclone is not installed")
IN, OUT = "s3://bucket/in", "s3://bucket/out"


@pytest.fixture
def connect(monkeypatch):
    def to(port, **changes):
        # A lost server is otherwise tried for half a minute. Some retries must stay, because rclone
        # sometimes answers concurrent uploads to a new folder with an internal error.
        for name, value in (client_environment(port) | {"AWS_MAX_ATTEMPTS": "3"} | changes).items():
            monkeypatch.setenv(name, value)
        remote._connect.cache_clear()
        fsspec.get_filesystem_class("s3").clear_instance_cache()

    for name in (
        "AWS_PROFILE",
        "AWS_SESSION_TOKEN",
        "AWS_ENDPOINT_URL_S3",
        "FSSPEC_S3_ENDPOINT_URL",
    ):
        monkeypatch.delenv(name, raising=False)
    return to


@pytest.fixture
def server(folder, connect):
    shutil.copytree(folder, "store/bucket/in")
    server = S3Server(Path("store").absolute())
    server.start()
    connect(server.port)
    yield server
    server.stop()


def results(folder):
    return {name: x for name, x in tree(folder).items() if not name.startswith(".segmode")}


def test_results_are_a_local_runs_and_resuming_downloads_no_image(server, connect):
    options = {"regions": 3, "save": "default,masks,coco,sheet"}
    segment_folder("in", "out", **options)
    report = segment_folder(IN, OUT, **options)
    assert (report[0].source, report[0].files["labels"]) == (
        f"{IN}/0.png",
        f"{OUT}/0.png.labels.png",
    )
    stored = results("store/bucket/out")
    stored["summary.csv"] = stored["summary.csv"].replace(b"s3://bucket/", b"")
    assert stored == results("out")
    with proxy(server.port) as (port, requests):
        connect(port)
        assert all(x.skipped for x in segment_folder(IN, OUT, **options))
    assert any(".record" in x for x in requests) and not any(
        x.endswith((".png", ".jpg")) for x in requests
    )


def test_changed_objects_are_noticed_and_stale_results_removed(server):
    segment_folder(IN, OUT, shared_palette=True, save="default,css,sheet")
    assert all(x.skipped for x in segment_folder(IN, OUT, shared_palette=True))
    segment_folder(IN, OUT)
    assert not {"shared-palette.json", "0.png.palette.css"} & set(results("store/bucket/out"))
    Image.new("RGB", (9, 9), "teal").save("store/bucket/in/1.png")
    os.remove("store/bucket/out/2.png.labels.png")
    Path("store/bucket/out/3.png.palette.json").write_text("edited")
    server.restart()
    assert [x.source[-5:] for x in segment_folder(IN, OUT) if not x.skipped] == [
        "1.png",
        "2.png",
        "3.png",
    ]
    with pytest.warns(SegmodeWarning, match="contact-sheet.html"):
        segment_folder([f"{IN}/0.png"], OUT, colors=1, save="labels")
    sources = [row["source"] for row in rows_of("store/bucket/out/summary.csv")]
    assert (sources.count(f"{IN}/0.png"), len(set(sources))) == (1, 12)


def test_a_long_listing_and_masks_palettes_and_archives_in_the_store(server):
    for index in range(1100):
        Path(f"store/bucket/in/a{index}.txt").touch()
    shutil.make_archive("store/bucket/all", "zip", "in")
    os.mkdir("store/bucket/masks")
    Image.new("1", (80, 60), 1).save("store/bucket/masks/0.png")
    Path("store/bucket/colors.txt").write_text("#000000\n#ffffff\n")
    report = segment_folder(
        IN, f"{IN}/out", mask="s3://bucket/masks", palette="s3://bucket/colors.txt", save="labels"
    )
    assert (len(report), report.passed_over, len(report.failed)) == (12, 1100, 11)
    assert [x.hex for x in report[0].palette] == ["#000000", "#ffffff"]
    assert [x.palette for x in segment_folder("s3://bucket/all.zip", "a")] == [
        x.palette for x in segment_folder("in", "b")
    ]


def test_a_wrong_key_and_a_missing_bucket_are_explained(server, connect):
    assert "no such bucket" in segment_folder("s3://absent/in", "out")[0].error
    assert "no such file" in segment_folder("s3://bucket/absent", "out")[0].error
    with pytest.raises(
        SegmodeError, match="cannot write to s3://absent/out: there is no such bucket"
    ):
        segment_folder("in", "s3://absent/out")
    assert os.listdir("store") == ["bucket"]
    for wrong in ("AWS_ACCESS_KEY_ID", "AWS_SECRET_ACCESS_KEY"):
        connect(server.port, **{wrong: "wrong"})
        assert "access was denied" in segment_folder(IN, "out")[0].error


def test_a_signed_url_is_read_and_its_signature_kept_nowhere(server):
    system = fsspec.filesystem("s3", config_kwargs={"signature_version": "s3v4"})
    urls = [system.sign(f"bucket/in/{name}") for name in ("0.png", "1.png", "absent.png")]
    status, printed, errors = command(
        "--from-list", "-", "-o", "out", "--json", input="\n".join(urls).encode()
    )
    assert (
        status,
        printed.count('"palette": ['),
        "absent.png: there is no such file" in errors,
    ) == (1, 2, True)
    everything = b"".join(
        [printed.encode(), errors.encode(), *map(str.encode, tree("out")), *tree("out").values()]
    )
    assert not any(word.encode() in everything for word in ("X-Amz", "Signature", SECRET))


@pytest.mark.parametrize("victim", ["server", "run"])
def test_nothing_finished_is_lost_when_either_end_stops(server, victim):
    for copy in range(4):
        shutil.copytree("in", f"store/bucket/in/copy{copy}")
    run = subprocess.Popen(
        [*COMMAND, IN, "-o", OUT, "-q", "-j1"], stderr=subprocess.PIPE, text=True
    )
    wait_until(
        lambda: sum(x.stat().st_size > 0 for x in Path("store/bucket/out").rglob("*.record")) >= 12
    )
    if victim == "run":
        run.kill()
        run.communicate()
    else:
        server.stop()
        errors = run.communicate(timeout=200)[1]
        assert (run.returncode, errors.count("\n")) == (1, 1), errors
        assert "the store does not answer" in errors
        server.start()
    report = segment_folder(IN, OUT)
    assert 2 <= sum(x.skipped for x in report) < len(report) == 60 and not report.failed


def test_dask_workers_read_and_write_the_store_themselves(server, connect):
    from distributed import Client

    options = {
        "n_workers": 1,
        "threads_per_worker": 2,
        "host": "127.0.0.1",
        "dashboard_address": None,
    }
    with Client(**options) as client, proxy(server.port) as (port, requests):
        connect(port)  # The worker has started, so only the client goes through the proxy.
        report = segment_folder(IN, OUT, executor=client, jobs=2)
    assert len(report) == 12 and not report.failed
    assert Path("store/bucket/out/deep/5.png.labels.png").is_file()
    assert requests and not any(".png" in x for x in requests)
