const RADIANS_PER_PIXEL = 0.007
const STEEPEST = 1.5 // radians above or below the horizon; straight down, "up" would have no meaning

/**
 * The offset from the focus to the camera, after a drag. The z axis stays upright.
 * @param {number[]} offset
 * @param {number} right In pixels.
 * @param {number} down
 */
export function turned([x, y, z], right, down) {
  const distance = Math.hypot(x, y, z)
  const azimuth = Math.atan2(y, x) - right * RADIANS_PER_PIXEL
  const elevation = Math.max(-STEEPEST, Math.min(Math.asin(z / distance) + down * RADIANS_PER_PIXEL, STEEPEST))
  const level = distance * Math.cos(elevation)
  return [level * Math.cos(azimuth), level * Math.sin(azimuth), distance * Math.sin(elevation)]
}

/**
 * Let a drag turn the camera about the vertical or, with Shift, slide it. Ctrl + scroll zooms.
 * vtk.js's own trackball tips the floor over, and ignores drags when frames are slow.
 * @param {HTMLElement} holder
 * @param {any} camera A vtkCamera.
 * @param {() => void} onChange
 */
export function attachTurntable(holder, camera, onChange) {
  /** @type {PointerEvent | null} */
  let last = null

  /** @type {(right: number, down: number) => void} */
  const turn = (right, down) => {
    /** @type {number[][]} */
    const [focus, position] = [camera.getFocalPoint(), camera.getPosition()]
    const offset = position.map((value, axis) => value - focus[axis])
    camera.setPosition(...turned(offset, right, down).map((value, axis) => focus[axis] + value))
  }
  /** @type {(right: number, down: number) => void} */
  const slide = (right, down) => {
    const view = camera.getViewMatrix()
    const seenHeight = 2 * camera.getDistance() * Math.tan((camera.getViewAngle() * Math.PI) / 360)
    const perPixel = seenHeight / holder.clientHeight
    camera.translate(...[0, 1, 2].map((axis) => perPixel * (down * view[4 + axis] - right * view[axis])))
  }

  holder.onpointerdown = (event) => {
    if (!event.isPrimary || event.button !== 0) return
    holder.setPointerCapture(event.pointerId)
    last = event
  }
  holder.onlostpointercapture = () => (last = null)
  holder.onpointermove = (event) => {
    if (event.pointerId !== last?.pointerId) return
    const move = event.shiftKey ? slide : turn
    move(event.clientX - last.clientX, event.clientY - last.clientY)
    last = event
    onChange()
  }
  holder.onwheel = (event) => {
    if (!event.ctrlKey) return
    event.preventDefault()
    camera.dolly(Math.exp(-event.deltaY / 500))
    onChange()
  }
}
