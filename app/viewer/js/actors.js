import {element} from "./common.js"

let vtkLoading = null

/** Run the vtk.js source as a plain script. A notebook's module loader must not claim it. */
export function loadVtk(source) {
  const parts = ["(function (define, exports, module) {\n", source, "\n})()"]
  vtkLoading ??= new Promise((onload, onerror) => {
    const src = URL.createObjectURL(new Blob(parts, {type: "text/javascript;charset=utf-8"}))
    document.head.append(element("script", {src, onload, onerror}))
  })
  return vtkLoading
}

/** One piece of geometry in a vtk.js scene. */
export class Shape {
  constructor(renderer, look, mapperType = "vtkMapper") {
    const {Core} = window.vtk.Rendering
    this.mapper = Core[mapperType].newInstance()
    this.actor = Core.vtkActor.newInstance()
    this.actor.setMapper(this.mapper)
    this.actor.setVisibility(false)
    this.property = this.actor.getProperty()
    this.property.set(look)
    renderer.addActor(this.actor)
  }

  /** Cells are in VTK's layout: a count, then that many points. With no points the shape is hidden. */
  set({points, polys, lines, colours, radii, normals} = {}) {
    this.actor.setVisibility(Boolean(points?.length))
    if (!points?.length) return
    const {Core, DataModel} = window.vtk.Common
    const data = DataModel.vtkPolyData.newInstance()
    data.getPoints().setData(points, 3)
    if (polys) data.getPolys().setData(polys)
    if (lines) data.getLines().setData(lines)
    if (normals) data.getPointData().setNormals(Core.vtkDataArray.newInstance({numberOfComponents: 3, values: normals}))
    if (colours)
      data
        .getPointData()
        .setScalars(Core.vtkDataArray.newInstance({name: "colour", numberOfComponents: 3, values: colours}))
    if (radii) {
      data.getPointData().addArray(Core.vtkDataArray.newInstance({name: "radius", values: radii}))
      this.mapper.setScaleArray("radius")
    }
    this.mapper.setInputData(data)
  }
}

/** Paths, each a list of points, as the geometry that `Shape.set` takes. */
export function polylines(paths) {
  const lines = []
  let next = 0
  for (const path of paths) lines.push(path.length, ...path.map(() => next++))
  return {points: Float32Array.from(paths.flat(2)), lines: Uint32Array.from(lines)}
}
