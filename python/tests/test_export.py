"""Exported files, as other programs read them."""

import math
import xml.etree.ElementTree as ET

import fernery
import numpy as np
import pytest
import trimesh

SVG = "{http://www.w3.org/2000/svg}"


@pytest.mark.parametrize("ending", ["stl", "obj", "ply"])
def test_a_solid_is_closed_and_faces_outward(tmp_path, ending):
    # Eight corners of the unit cube, of which the far four are mirror images.
    corners = [(x, y, z) for x in (0, 1) for y in (0, 0.6) for z in (0, 0.6)]
    rows = [[-0.4 if x else 0.4, 0, 0, 0, 0.4, 0, 0, 0, 0.4, x, y, z] for x, y, z in corners]
    path = tmp_path / f"dust.{ending}"
    fernery.export(rows, path, iterate=3)
    mesh = trimesh.load(path)
    assert len(mesh.faces) == 12 * 8**3
    assert mesh.is_watertight and mesh.is_winding_consistent
    assert mesh.volume == pytest.approx((8 * 0.4**3) ** 3, rel=1e-5)
    assert mesh.bounds == pytest.approx(np.array([[0, 0, 0], [1, 1, 1]]), abs=1e-6)


def test_pieces_that_touch_are_watertight_once_they_overlap(tmp_path):
    halves = [[0.5, 0, 0, 0, 0.5, 0, 0, 0, 0.5, x, y, z] for x in (0, 1) for y in (0, 1) for z in (0, 1)]
    fernery.export(halves, tmp_path / "cube.stl", iterate=2, overlap=0.02)
    assert trimesh.load(tmp_path / "cube.stl").is_watertight


def test_a_round_hull_is_convex_and_holds_its_points(tmp_path):
    fernery.export("fern3d", tmp_path / "points.npy", points=5000)
    with pytest.warns(fernery.FerneryWarning, match="flattens"):
        fernery.export("fern3d", tmp_path / "hull.obj", iterate=0)
    hull = trimesh.load(tmp_path / "hull.obj")
    assert hull.is_watertight and hull.volume > 0
    assert hull.face_adjacency_projections.max() < 1e-5 * hull.scale
    offsets = np.load(tmp_path / "points.npy")[:, None, :3] - hull.triangles_center
    assert (offsets * hull.face_normals).sum(axis=2).max() < 0.01 * hull.scale


def test_each_format_holds_the_same_points_and_colours(tmp_path):
    for ending in ["csv", "npy", "ply"]:
        fernery.export("tetrahedron", tmp_path / f"points.{ending}", points=1000, seed=3)
    rows = np.load(tmp_path / "points.npy")
    assert rows.shape == (1000, 6)
    assert np.array_equal(np.loadtxt(tmp_path / "points.csv", delimiter=",", skiprows=1), rows)
    cloud = trimesh.load(tmp_path / "points.ply")
    assert cloud.vertices == pytest.approx(rows[:, :3], abs=1e-6)
    assert np.array_equal(cloud.colors[:, :3], rows[:, 3:])


def test_a_figure_has_a_panel_for_each_iterate_and_a_colour_for_each_map(tmp_path):
    name = "<a> & 'b'"
    scene = fernery.Scene.from_text(f'name = "{name}"\nsource = "sierpinski"')
    fernery.export(scene, tmp_path / "steps.svg", iterate=[1, 2, 3], axes=True, color_by_map=True)
    root = ET.parse(tmp_path / "steps.svg").getroot()
    assert root.findtext(SVG + "title") == name
    panels = root.findall(SVG + "g")
    assert len(panels) == 3
    for steps, panel in enumerate(panels, 1):
        filled = {path.get("fill"): path.get("d") for path in panel.iter(SVG + "path")}
        assert filled.pop("none")
        assert [outline.count("Z") for outline in filled.values()] == [3 ** (steps - 1)] * 3
        assert f"n = {steps}" in "".join(panel.itertext())


def test_a_julia_set_from_formulas_is_mapped_onto_itself(tmp_path):
    c = -0.123 - 0.745j
    rabbit = fernery.Scene.from_formulas("sqrt(z - c)", "-sqrt(z - c)", c=c)
    fernery.export(rabbit, tmp_path / "rabbit.npy", points=2000)
    z = np.load(tmp_path / "rabbit.npy")[:, :2] @ [1, 1j]
    # Each point is a root of the one before.
    assert z[1:] ** 2 + c == pytest.approx(z[:-1])
    assert math.isclose(fernery.info(rabbit)["dimension"]["box"], 1.39, abs_tol=0.05)
    assert fernery.Scene.from_text(rabbit.to_toml()) == rabbit


def test_faults_are_in_pythons_terms(tmp_path):
    with pytest.raises(fernery.Error, match=r"at character 3: unknown name `cc`; did you mean `c`"):
        fernery.Scene.from_formulas(("x", "y*cc"), c=2)
    with pytest.raises(fernery.Error, match=r"iterate=\d+ is the most that fits"):
        fernery.export("koch", tmp_path / "koch.svg", iterate=99)
    with pytest.raises(fernery.Error, match="one of `points` and `iterate`"):
        fernery.export("koch", tmp_path / "koch.svg")
