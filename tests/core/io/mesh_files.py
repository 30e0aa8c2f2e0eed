"""One small mesh in every text format: the rectangle [0, 3] x [0, 1.5] as triangle, quad, triangle."""

CENTRES = [(0.5, 0.5), (2.25, 0.75), (1.0, 1.0)]
IDS = [7, 9, 4]

FILES = {
    "gmsh2.msh": """$MeshFormat
2.2 0 8
$EndMeshFormat
$Nodes
6
1 0.0 0.0 0
2 1.5 0.0 0
3 3.0 0.0 0
14 0.0 1.5 0
15 1.5 1.5 0
4000000000 3.0 1.5 0
$EndNodes
$Elements
5
1 1 2 1 1 1 2
7 2 2 5 1 1 2 14
8 2 2 6 1 1 2 14
9 3 2 5 1 2 3 4000000000 15
4 2 0 2 15 14
$EndElements
""",
    "gmsh4.msh": """$MeshFormat
4.1 0 8
$EndMeshFormat
$Nodes
2 6 1 16
1 1 1 2
1
2
0.0 0.0 0 0
1.5 0.0 0 1
2 1 0 4
3
14
15
16
3.0 0.0 0
0.0 1.5 0
1.5 1.5 0
3.0 1.5 0
$EndNodes
$Elements
3 3 4 9
2 1 2 1
7 1 2 14
2 2 3 1
9 2 3 16 15
2 3 2 1
4 2 15 14
$EndElements
""",
    "gid.msh": """# a comment
MESH "left" dimension 2 ElemType Triangle Nnode 3
Coordinates
1 0.0 0.0
2 1.5 0.0
3 3.0 0.0
14 0.0 1.5
15 1.5 1.5
16 3.0 1.5
End Coordinates
Elements
7 1 2 14
End Elements
MESH dimension 2 ElemType Quadrilateral Nnode 4
Coordinates
End Coordinates
Elements
9 2 3 16 15 2
End Elements
MESH dimension 2 ElemType Triangle Nnode 3
Elements
4 2 15 14 1
End Elements
""",
    "kratos.mdpa": """Begin Properties 1
End Properties
Begin Nodes
1 0.0 0.0 0.0
2 1.5 0.0 0.0
3 3.0 0.0 0.0
14 0.0 1.5 0.0
15 1.5 1.5 0.0
16 3.0 1.5 0.0
End Nodes
Begin Elements Element2D3N// glued
7 1 1 2 14
End Elements
Begin Elements ShellThinElement3D4N
9 1 2 3 16 15
End Elements
Begin Elements VMS2D
4 1 2 15 14
End Elements
Begin Conditions LineCondition2D2N
1 0 1 2
End Conditions
Begin SubModelPart left
  Begin SubModelPartElements
    7
  End SubModelPartElements
End SubModelPart
""",
    "abaqus.inp": """*Heading
A plate
*Part, name=Plate
*Node
1, 0.0, 0.0
2, 1.5, 0.0
** a comment
3, 3.0, 0.0
14, 0.0, 1.5
15, 1.5, 1.5
16, 3.0, 1.5
*Element, type=CPS3
7, 1, 2, 14
*ELEMENT, ELSET=Right,
 TYPE=CPE4RH
9, 2, 3,
16, 15
*Element, type=CPS3
4, 2, 15, 14,
*End Part
*Assembly, name=A
*Instance, name=I, part=plate
*End Instance
*End Assembly
*Node Output
U
""",
    "legacy.vtk": """# vtk DataFile Version 3.0
A plate
ASCII
DATASET UNSTRUCTURED_GRID
POINTS 6 double
0.0 0.0 0
1.5 0.0 0
3.0 0.0 0
0.0 1.5 0
1.5 1.5 0
3.0 1.5 0
CELLS 3 13
3 0 1 3
4 1 2 5 4
3 1 4 3
CELL_TYPES 3
5
9
5
""",
    "grid.vtu": """<?xml version="1.0"?>
<VTKFile type="UnstructuredGrid" version="0.1">
<UnstructuredGrid><Piece NumberOfPoints="6" NumberOfCells="3">
<Points><DataArray type="Float64" NumberOfComponents="3" format="ascii">
0.0 0.0 0 1.5 0.0 0 3.0 0.0 0 0.0 1.5 0 1.5 1.5 0 3.0 1.5 0
</DataArray></Points>
<Cells>
<DataArray type="Int32" Name="connectivity" format="ascii">0 1 3 1 2 5 4 1 4 3</DataArray>
<DataArray type="Int32" Name="offsets" format="ascii">3 7 10</DataArray>
<DataArray type="UInt8" Name="types" format="ascii">5 9 5</DataArray>
</Cells>
</Piece></UnstructuredGrid>
</VTKFile>
""",
    "inline.xdmf": """<?xml version="1.0"?>
<!DOCTYPE Xdmf SYSTEM "Xdmf.dtd" []>
<Xdmf Version="3.0"><Domain><Grid Name="plate">
<Topology TopologyType="Mixed" NumberOfElements="3">
<DataItem DataType="Int" Dimensions="13" Format="XML">4 0 1 3 5 1 2 5 4 4 1 4 3</DataItem>
</Topology>
<Geometry GeometryType="XY">
<DataItem DataType="Float" Precision="8" Dimensions="6 2" Format="XML">
0.0 0.0 1.5 0.0 3.0 0.0 0.0 1.5 1.5 1.5 3.0 1.5
</DataItem>
</Geometry>
</Grid></Domain></Xdmf>
""",
}
OWN_FORMATS = [name for name in FILES if name.endswith((".msh", ".mdpa", ".inp"))]
