/** What does not change with the load. */
export interface Scene {
  /** x and y of each node, at rest. */
  nodes: number[]
  /** Nine nodes for each cell: the corners, the middles of the sides, and the centre. */
  cells: number[]
  loads: {name: string, low: number, high: number}[]
  /** The run's steps that can be chosen, and the number of points of each. */
  steps: number[]
  counts: number[]
  gaussPoints: number
  modes: number
  /** The stress at the top of the colour scale. */
  stressLimit: number
}

/** `error` is null if the model found no equilibrium. */
export interface Trial {
  seconds: number
  error: number | null
}

export interface Measurement {
  load: number[]
  fullSeconds: number
  reduced: Trial
  rules: Trial[]
}

/** From the plate's coordinates to pixels: (left + scale x, middle - scale y). */
export interface Camera {
  scale: number
  left: number
  middle: number
}

export interface Model {
  scene: Scene | {nodes?: undefined}
  frame: ArrayBuffer | Uint8Array | null
  measurement: Measurement | {load?: undefined}
  step: number
  message: string
  on(name: string, callback: () => void): void
  send_msg(message: object): void
}
