"""The rectangle of mesh_files.py, as triangle, quad, triangle, in the text formats that libraries read."""

LIBRARY_FILES = {
    "small.bdf": """SOL 101
CEND
BEGIN BULK
$ a comment
GRID           1             0.0     0.0     0.0
GRID           2       0     1.5     0.0
GRID*                  3                             3.0             0.0
*                    0.0
grid,14,,0.0,15.-1,0.0
GRID          15             1.5     1.5     0.0
GRID          16             3.0   .15+1     0.0
CTRIA3         7       1       1       2      14    45.0
CQUAD4*                9               1               2               3
*                     16              15
CTRIA3,4,1,2,15,14
CBAR          20       2       1       2     0.0     0.0     1.0
RBE2          30       1  123456       2
PSHELL         1       1     0.1
ENDDATA
""",
    "plate.mesh": """MeshVersionFormatted 1
Dimension 2
Vertices
6
0.0 0.0 1
1.5 0.0 1
3.0 0.0 1
0.0 1.5 1
1.5 1.5 1
3.0 1.5 1
RequiredEdges
1
1
Triangles 1
1 2 4 0
Quadrilaterals
1
2 3 6 5 0
Triangles
1
2 5 4 0
End
""",
    "plate.vol": """mesh3d
dimension
2
geomtype
0
# surfnr bcnr domin domout np p1 p2 p3
surfaceelements
3
2 1 0 0 3 1 2 4
2 1 0 0 4 2 3 6 5
2 1 0 0 3 2 5 4
volumeelements
0
points
6
0.0 0.0 0.0
1.5 0.0 0.0
3.0 0.0 0.0
0.0 1.5 0.0
1.5 1.5 0.0
3.0 1.5 0.0
face_transparencies
1
1 1.0
endmesh
""",
    "plate.su2": """% a comment
NDIME= 2
NELEM= 3
5 0 1 3 0
9 1 2 5 4 1
5 1 4 3
NPOIN= 6
0.0 0.0 0
1.5 0.0 1
3.0 0.0 2
0.0 1.5 3
1.5 1.5 4
3.0 1.5 5
NMARK= 1
MARKER_TAG= wall
MARKER_ELEMS= 1
3 0 1
""",
    "plate.ucd": """# a comment
6 3 0 0 0
1 0.0 0.0 0.0
2 1.5 0.0 0.0
3 3.0 0.0 0.0
14 0.0 1.5 0.0
15 1.5 1.5 0.0
16 3.0 1.5 0.0
7 1 tri 1 2 14
9 1 quad 2 3 16 15
4 1 tri 2 15 14
""",
    "plate.cdb": """/PREP7
ET,        1,182
ET,        2,169
NBLOCK,6,SOLID,        16,         6
(3i9,6e21.13e3)
        1        0        0 0.0000000000000E+000 0.0000000000000E+000
        2        0        0 1.5000000000000E+000 0.0000000000000E+000
        3        0        0 3.0000000000000E+000 0.0000000000000E+000
       14        0        0 0.0000000000000E+000 1.5000000000000E+000
       15        0        0 1.5000000000000E+000 1.5000000000000E+000
       16        0        0 3.0000000000000E+000 1.5000000000000E+000
N,R5.3,LOC,       -1,
EBLOCK,19,SOLID,         9,         4
(19i6)
     1     1     1     1     0     0     0     0     4     0     7     1     2    14    14
     1     1     1     1     0     0     0     0     4     0     9     2     3    16    15
     1     1     1     1     0     0     0     0     4     0     4     2    15    14    14
     1     2     1     1     0     0     0     0     2     0     5     1     2
    -1
FINISH
""",
}
LABELLED = ("small.bdf", "plate.ucd", "plate.cdb")
