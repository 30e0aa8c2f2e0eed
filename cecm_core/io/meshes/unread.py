"""Formats that are recognised and not read, each with a way to convert it."""

from typing import NamedTuple


class Unread(NamedTuple):
    name: str  # follows "This looks like"
    suffixes: tuple[str, ...]
    signature: str  # as in `MeshFormat`; empty if only the suffix tells
    advice: str


_GMSH = "Convert it with `gmsh FILE -save -o mesh.msh`."
_PARAVIEW = "Open it in ParaView, and save it as .vtu."
_MESHIO = "Convert it with `meshio convert FILE mesh.vtu`."
_CAD = "It holds a geometry and no cells: mesh it with `gmsh FILE -3 -o mesh.msh` (-2 if it is flat)."
_SURFACE = "Mesh the volume inside it, with Gmsh for one. If it is flat, `meshio convert FILE mesh.vtu` will do."

UNREAD = (
    Unread("a Gmsh mesh of version 1", (), r"\A\s*\$NOD\s", _GMSH),
    Unread("a CGNS file", (".cgns",), r"CGNSLibraryVersion|ADF Database Version", _GMSH),
    Unread("an I-DEAS universal file", (".unv",), r"\A\s*-1[ \t]*\n\s*(151|164|2411|2420)\s*$", _GMSH),
    Unread("a Gambit neutral file", (".neu",), r"GAMBIT NEUTRAL FILE", _PARAVIEW),
    Unread("a Fluent mesh", (".cas",), r"^\(10 *\(0 ", _PARAVIEW),
    Unread(
        "an LS-DYNA deck", (".k", ".key", ".dyn"), r"^\*KEYWORD\b", "Export it as Nastran or Abaqus from LS-PrePost."
    ),
    Unread(
        "a CalculiX result file", (".frd",), r"^ +1C.*\n+ +1U", "Give the .inp deck, or convert it with ccx2paraview."
    ),
    Unread(
        "a GiD result file",
        (".res",),
        r"\A\s*GiD Post Results",
        "Give it as the samples, beside its .post.msh or .mdpa.",
    ),
    Unread("an OpenFOAM case", (".foam",), r"^FoamFile\b", "Convert it with `foamToVTK`."),
    Unread("an EnSight case", (".case", ".encas"), r"^type:\s*ensight", _PARAVIEW),
    Unread("a Tecplot file", (".plt", ".tec"), r"\A#!TDV|^ *ZONE\b.*=", _PARAVIEW),
    Unread("a VTKHDF file", (".vtkhdf",), r"\AHDF[\s\S]*VTKHDF", _PARAVIEW),
    Unread("a DOLFIN XML mesh", (), r"<dolfin\b", _MESHIO),
    Unread("a TetGen or Triangle mesh", (".node", ".ele"), "", _MESHIO),
    Unread("an MFEM mesh", (), r"\AMFEM .{0,10}mesh v", "Write it with MFEM's Mesh::PrintVTK."),
    Unread("a COMSOL mesh", (".mphtxt", ".mphbin"), r"Created by COMSOL", "Export it from COMSOL as Nastran."),
    Unread("an FEBio model", (".feb",), r"<febio_spec\b", "Export it from FEBio Studio as VTK."),
    Unread("an Abaqus database", (".odb", ".cae"), "", "Give the job's .inp deck."),
    Unread("an Ansys database or result file", (".db", ".rst", ".rth"), "", "Write a .cdb with CDWRITE."),
    Unread("a Nastran result file", (".op2", ".f06"), "", "Give the .bdf deck."),
    Unread(
        "a CAD file", (".step", ".stp", ".iges", ".igs", ".brep", ".geo"), r"\AISO-10303-21|^CASCADE Topology", _CAD
    ),
    Unread("an STL surface", (".stl",), r"^\s{0,20}facet normal\b", _SURFACE),
    Unread("a PLY, OBJ or OFF surface", (".ply", ".obj", ".off"), r"\A(ply|OFF)\s", _SURFACE),
    Unread("a compressed file", (".gz", ".zip", ".bz2", ".xz"), r"\A\x1f\x08|\APK\x03\x04", "Unpack it first."),
)
