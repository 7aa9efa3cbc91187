"""`load_image_folder` lists the images, all of them and nothing else."""

import os
from pathlib import Path

import pytest

from skfractal.datasets import load_image_folder


def make(root, *names, content=b""):
    for name in names:
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_bytes(content)


def listed(root):
    return [Path(path).relative_to(root).as_posix() for path in load_image_folder(root).data]


def test_subfolders_are_classes_at_any_depth(tmp_path):
    make(tmp_path, "wool/b/1.png", "wool/a.png", "cork/1.tif", "empty/notes.txt", "overview.png")
    images = load_image_folder(tmp_path)
    assert listed(tmp_path) == ["cork/1.tif", "wool/a.png", "wool/b/1.png"]
    assert (images.target.tolist(), images.target_names) == ([0, 1, 1], ["cork", "wool"])
    X, y = load_image_folder(str(tmp_path), return_X_y=True)
    assert (X, y.tolist()) == (images.data, [0, 1, 1])


def test_order_does_not_depend_on_the_file_system(tmp_path, monkeypatch):
    names = ["a/10.png", "a/2.png", "a/B.png", "a/a.png", "b/1.png"]
    make(tmp_path, *names)
    listdir = os.listdir
    monkeypatch.setattr(os, "listdir", lambda folder: sorted(listdir(folder), reverse=True))
    assert listed(tmp_path) == names


def test_any_letter_case_and_script(tmp_path):
    make(tmp_path, "e\u0301corce/ü.PNG", "木/一.JpEg", "z [1]/a b.TIFF")
    assert load_image_folder(tmp_path).target_names == ["z [1]", "\u00e9corce", "木"]
    assert all(os.path.exists(path) for path in load_image_folder(tmp_path).data)


def test_clutter_is_skipped(tmp_path):
    clutter = ["Thumbs.db", "._1.png", ".DS_Store", "notes.txt", "README", ".cache/2.png"]
    make(tmp_path, "a/1.png", "__MACOSX/a/1.png", ".git/1.png", *(f"a/{name}" for name in clutter))
    assert listed(tmp_path) == ["a/1.png"]


def test_dicom_needs_no_suffix(tmp_path):
    make(tmp_path, "a/IM0001", "a/1.2.840.7", "a/DICOMDIR", content=bytes(128) + b"DICM")
    assert listed(tmp_path) == ["a/1.2.840.7", "a/IM0001"]


def test_flat_folder_is_one_class(tmp_path):
    make(tmp_path, "scans/1.png", "scans/2.png")
    images = load_image_folder(tmp_path / "scans")
    assert (images.target.tolist(), images.target_names) == ([0, 0], ["scans"])


def test_paths_survive_a_change_of_directory(tmp_path, monkeypatch):
    make(tmp_path, "a/1.png")
    monkeypatch.chdir(tmp_path)
    assert load_image_folder(".").data == [str(tmp_path / "a" / "1.png")]


@pytest.mark.skipif(os.name == "nt", reason="links need privileges on Windows")
def test_links_are_followed_but_not_in_circles(tmp_path):
    make(tmp_path, "set/a/1.png", "elsewhere/2.png")
    (tmp_path / "set/b").symlink_to(tmp_path / "elsewhere")
    (tmp_path / "set/a/up").symlink_to(tmp_path / "set")
    assert listed(tmp_path / "set") == ["a/1.png", "b/2.png"]


def test_missing_or_empty_folder_is_named(tmp_path):
    with pytest.raises(FileNotFoundError, match="absent"):
        load_image_folder(tmp_path / "absent")
    with pytest.raises(ValueError, match=f"no images in .*{tmp_path.name}"):
        load_image_folder(tmp_path)


def test_real_texture_set(real_data):
    images = load_image_folder(real_data("kth_tips"))
    assert images.target.tolist() == [label for label in range(10) for _ in range(81)]
