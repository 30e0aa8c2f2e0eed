"""Results that Kratos and CalculiX write themselves. Each solver also writes where its Gauss points are."""

import shutil
import subprocess

import numpy as np
import pytest

from cecm_core import Problem, read_mesh, read_samples
from cecm_core.domains.mesh.elements import GID_ORDER
from tests.core.domains.shapes import unit_box


@pytest.mark.parametrize(
    ("name", "order"),
    [(name, None) for name in ("triangle6", "quad", "quad9", "tetra10", "hexahedron", "hexahedron27", "wedge")]
    + [("triangle6", 4)],
)
def test_kratos_gid_output(tmp_path, monkeypatch, name, order):
    kratos = pytest.importorskip("KratosMultiphysics", reason="Kratos is not installed")
    mechanics = pytest.importorskip("KratosMultiphysics.StructuralMechanicsApplication", reason="it is not installed")
    monkeypatch.chdir(tmp_path)
    nodes, cells = unit_box(name, 2, 0.2)
    dim, model = nodes.shape[1], kratos.Model()
    part = model.CreateModelPart("part")
    part.AddNodalSolutionStepVariable(kratos.DISPLACEMENT)
    for label, node in enumerate(np.pad(nodes, ((0, 0), (0, 3 - dim))), 1):
        part.CreateNewNode(label, *node)
    material = part.CreateNewProperties(1)
    material[kratos.CONSTITUTIVE_LAW] = mechanics.LinearElastic3DLaw()
    if order:
        material[kratos.KratosGlobals.GetVariable("INTEGRATION_ORDER")] = order
    for label, cell in enumerate(cells[:, np.argsort(GID_ORDER.get(name, range(cells.shape[1])))] + 1, 1):
        kind = f"SmallDisplacementElement{dim}D{len(cell)}N"
        part.CreateNewElement(kind, 3 * label, cell.tolist(), material).Initialize(part.ProcessInfo)
    flags = kratos.MultiFileFlag.SingleFile, kratos.WriteDeformedMeshFlag.WriteUndeformed
    output = kratos.GidIO("a", kratos.GiDPostMode.GiD_PostAscii, *flags, kratos.WriteConditionsFlag.WriteElementsOnly)
    output.InitializeMesh(0.0)
    output.WriteMesh(part.GetMesh())
    output.FinalizeMesh()
    output.InitializeResults(0.0, part.GetMesh())
    for time in (1.0, 2.0):
        output.WriteNodalResults(kratos.DISPLACEMENT, part.Nodes, time, 0)
        output.PrintOnGaussPoints(kratos.INTEGRATION_COORDINATES, part, time)
    output.FinalizeResults()

    values = read_samples("a.post.res")
    problem = Problem.from_samples(values, read_mesh("a.post.msh"))
    assert problem.reading.fields == ("INTEGRATION_COORDINATES (2 steps)",)
    assert problem.gauss.points == pytest.approx(values[:, :dim], abs=1e-5)
    (tmp_path / "b.res").write_text((tmp_path / "a.post.res").read_text().replace("INTEGRATION_COORDINATES", "OTHER"))
    blind = Problem.from_samples(read_samples("b.res"), problem.mesh)
    assert blind.gauss.points == pytest.approx(problem.gauss.points)
    assert "found" not in blind.reading.gauss_rule  # so the layout is right before the data are asked


@pytest.mark.skipif(not shutil.which("ccx"), reason="CalculiX (ccx) is not installed")
@pytest.mark.parametrize(("kind", "name"), [("C3D8", "hexahedron"), ("C3D10", "tetra10"), ("CPE6", "triangle6")])
def test_calculix_element_print(tmp_path, kind, name):
    nodes, cells = unit_box(name, 2, 0.2)
    dim = nodes.shape[1]
    deck = ["*NODE,NSET=N", *(f"{i}," + ",".join(f"{x:.12f}" for x in node) for i, node in enumerate(nodes, 1))]
    deck += [f"*ELEMENT,TYPE={kind},ELSET=E", *(",".join(map(str, [i, *row])) for i, row in enumerate(cells + 1, 1))]
    deck += ["*MATERIAL,NAME=M", "*ELASTIC", "1000.,0.", "*SOLID SECTION,ELSET=E,MATERIAL=M", "*STEP", "*STATIC"]
    deck += ["*BOUNDARY", f"N,2,{dim}", *(f"{i},1,1,{0.01 * node[0]:.12f}" for i, node in enumerate(nodes, 1))]
    deck += ["*NODE PRINT,NSET=N", "U", "*EL PRINT,ELSET=E", "S,COORD,EVOL", "*END STEP", ""]
    (tmp_path / "a.inp").write_text("\n".join(deck))
    subprocess.run(["ccx", "a"], cwd=tmp_path, capture_output=True, check=True)

    mesh = read_mesh(tmp_path / "a.inp")
    stresses = Problem.from_samples(read_samples(tmp_path / "a.dat"), mesh)
    assert stresses.reading.fields == ("stresses",)
    every_row = np.arange(stresses.shape[0])
    assert stresses.gauss.weights @ stresses.integrands.source.take_rows(every_row)[:, 0] == pytest.approx(10)
    positions = Problem.from_samples(read_samples(tmp_path / "a.dat", "global coordinates"), mesh)
    assert positions.gauss.points == pytest.approx(positions.integrands.source.take_rows(every_row)[:, :dim], abs=1e-6)
