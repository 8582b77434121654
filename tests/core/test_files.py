import errno
import os

import pytest

from cpval import InputError
from cpval.core.compute.threads import thread_map
from cpval.core.documents import Format
from cpval.core.files import write_atomically


def test_a_full_disk_leaves_the_old_file_and_no_litter(tmp_path, monkeypatch):
    path = tmp_path / "kept"
    write_atomically(path, "old")

    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(InputError, match="kept: No space left"):
        write_atomically(path, "new")
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [("kept", "old")]


def test_links_and_permissions_survive(tmp_path):
    path, link = tmp_path / "real", tmp_path / "link"
    path.write_text("old")
    path.chmod(0o600)
    link.symlink_to(path)
    write_atomically(link, "new")
    assert (link.is_symlink(), path.read_text(), path.stat().st_mode & 0o777) == (
        True,
        "new",
        0o600,
    )


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda text: text[:40], "damaged"),
        (lambda text: text.replace("1.5", "2.5"), "checksum"),
        (lambda text: text.replace('version": 1', 'version": 2'), "version 2, newer"),
        (lambda text: text.replace("demo", "other"), "not a demo file"),
        (lambda _: "[" * 100_000, "damaged"),
    ],
)
def test_a_bad_document_is_refused_by_name(tmp_path, damage, message):
    path, demo = tmp_path / "mine.json", Format("demo", 1)
    demo.write(path, {"value": 1.5})
    assert demo.read(path) == {"value": 1.5}
    path.write_text(damage(path.read_text()))
    with pytest.raises(InputError, match=rf"mine\.json .*{message}"):
        demo.read(path)


def test_threads_keep_order_and_pass_errors_on():
    assert thread_map(lambda n: n * n, range(50), 3) == [n * n for n in range(50)]
    with pytest.raises(ZeroDivisionError):
        thread_map(lambda n: 1 / (n - 30), range(50), 3)
