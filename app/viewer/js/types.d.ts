// What the viewer offers to its hosts and plug-ins. viewer.js is the implementation.

export type Position = number[]
export type Pixel = [number, number]
/** The name of a colour of palette.py. */
export type Role = string
export type Palette = Record<Role, string>
export type Depth = "picks" | "steps" | "iterates"

export interface Point {
  id: number
  position: Position
  weight: number
}

/** A point as it is drawn. */
export interface Mark extends Point {
  leaving?: boolean
  frozen?: boolean
  tint?: Tint
}

/** The colour of a point, with a `label` for the legend and the `detail` for its tooltip. */
export interface Tint {
  role: Role
  label: string
  detail: string
}

/** By id. They show while the stage rests on that step. */
export interface Tints {
  step: number
  points: Record<string, Tint>
}

/** A pick, a step or an iterate, as timeline.py packs it. `Run.points` reads its rows. */
export interface Frame {
  ids: Int32Array
  residual: number | null
  number?: number
  added?: number
  iteration?: number
  targets?: number[]
  frozen?: number[]
  /** Where the frozen points tried to go, in their order, relative to the domain's centre. */
  proposed?: Float32Array | null
}

export interface Step extends Frame {
  removed: number[]
  trials: number
  iterations: number
  error: number
  stage: string
  valid: boolean
  /** What is wrong with a given rule, such as "is not exact". */
  faults: string[]
  deviation: number | null
}

export interface Attempt {
  targets: number[]
  trial: number
  reason: string | null
  residual: number | null
  iterations: number
  /** Pairs of iteration and residual. */
  history: Float32Array
  /** The pairs of `history` that have a frame. */
  kept: Int32Array
  frames?: Frame[]
}

/** One place on a timeline. */
export interface Entry {
  kind: "pick" | "step" | "iterate"
  frame: Frame
  step: number
  attempt?: Attempt
  at?: number
  last?: boolean
}

/** What is on the stage: the frame at `index` of the timeline, a `share` of the way to the next. */
export interface Moment {
  entry: Entry
  index: number
  share: number
  marks: Mark[]
  /** Each mark's latest positions. */
  trails: Position[][]
  /** Part of a rejected attempt. */
  ghost: boolean
  /** The marks are those given to `Viewer.hold`. */
  held?: boolean
}

export interface Held {
  marks: Mark[]
  headline?: string
  sentence?: string
  residual?: number | null
  /** In place of the run's verdict. */
  badge?: {text: string, good?: boolean}
  good?: boolean
  /** Python has not checked it, so it may not be downloaded. */
  unchecked?: boolean
  /** The ids of the points that the sentence speaks of. */
  named?: number[]
  /** Called in place of a key of the player, which would put the rule down. */
  onPlayerKey?: () => void
}

export interface Basis {
  functions: number
  rank: number
  integrands: number
  gauss_points: number
  singular_values: Float64Array
}

/** One of `run.remedies`. `detail` says its `changes` in words. */
export interface Remedy {
  words: string
  detail: string
  changes: Record<string, unknown>
  lowers: "points" | "error"
}

/** A shape given by formulas, in unit coordinates: see bodies.py. A curve has only points and normals. */
export interface Body {
  points: Float32Array
  normals: Float32Array
  triangles: Uint16Array
  creases: Float32Array[]
  levels: Float32Array[]
}

/** The browser's copy of a run: feed.py and summary.py say what it holds. */
export interface Run {
  dim: number
  /** One less than `dim` on a curve or a surface. */
  ownDim: number
  body: Body | null
  lower: Position
  upper: Position
  centre: Position
  size: number
  box: boolean
  /** Whether a 1D range goes on for ever below `lower`, and above `upper`. */
  infinite: [boolean, boolean]
  /** In 2D: the outline's closed loops, as x, y, x, y and so on. */
  loops: Float64Array[]
  title: string
  live: boolean
  /** `lineage` changes with the problem, `edition` with the steps, `serial` with every chunk. */
  lineage: number
  edition: number
  serial: number
  steps: Step[]
  picks: Frame[]
  final: number
  firstFault: number | null
  basis: Basis
  /** At each step. They must meet `basis.functions` conditions. */
  unknowns: number[]
  unknownsPerPoint: number
  known: {name: string} | null
  optimum: Point[]
  heaviest: number
  fewest: number
  /** The ids of the fixed points. */
  fixed: number[]
  /** Each mirror's section of the domain: a point, a segment or a polygon. */
  mirrors: Position[][]
  result: {title: string, why: string, advice: string, good: boolean} | null
  warnings: string[]
  remedies: Remedy[]
  verdict: {text: string, good: boolean} | null
  errors: {total: number | null, cause: string, cure: string, parts: [string, number][]}
  points(frame: Frame): Map<number, Point>
  attempts(step: number): Attempt[]
  timeline(depth: Depth, step: number): Entry[]
}

export interface Player {
  depth: Depth
  anchor: number
  position: number
  playing: boolean
  timeline: Entry[]
  readonly step: number
  readonly last: number
  open(depth: Depth, anchor: number, position: number): void
  goToStep(step: number): void
  seek(position: number): void
  glide(position: number): void
  play(goal?: number | null): void
  pause(): void
}

/** Conversions between the domain and the window, in client pixels. Weights have a place in 1D only. */
export interface Screen {
  project(position: Position, weight?: number): Pixel
  /** In 3D the result lies in the plane through `near` that faces the camera. */
  unproject(clientX: number, clientY: number, near?: Position): {position: Position, weight?: number}
  radius(weight: number, position?: Position): number
  /** In 1D and 2D: the box inside the axes. */
  frame?: {left: number, right: number, top: number, bottom: number}
  holds(event: {clientX: number, clientY: number}): boolean
  /** In 3D: a shape's `body` from here, and how far a surface hides one of its own points, from 0 to 1. */
  sight?: import("./sight.js").Sight | null
  behind?(position: Position): number
}

export interface Stage {
  /** Null until the stage is on the page. */
  readonly screen: Screen | null
}

/** An order to the viewer. What is left out stays as it is, and other keys are for plug-ins. */
export interface Cue {
  step?: number
  depth?: Depth
  frame?: number | null
  view?: string
  field?: string
  selected?: number | null
  play?: boolean
  /** The same as `play`, under the name that a `State` has for it. */
  playing?: boolean
  [key: string]: unknown
}

/** What is on show. As a `Cue`, it brings that back. */
export interface State extends Cue {
  step: number
  depth: Depth
  frame: number | null
  view: string
  field: string
  selected: number | null
  playing: boolean
  hands?: boolean
  /** Null until somebody has chosen. */
  polynomial?: boolean | null
}

export interface Options {
  /** Null follows the reader's system. */
  dark?: boolean | null
  /** A CSS length. */
  height?: string
  framed?: boolean
  svd_tol?: number | null
  tints?: Tints | null
  /** Viewers of one group keep to the same number of points, and have no views. */
  group?: string
  /** The stage and the player alone, in exactly `height`. */
  embed?: boolean
  /** By the kind of a message, why the server cannot act on it now. Its control is disabled. */
  unavailable?: Record<string, string>
  /** The titles of views that are left out of the row. */
  hidden_views?: string[]
}

/** All that the viewer needs of the page around it. */
export interface Host {
  /** The extra of this key, as extras.py makes it, or null. */
  extra(key: string): Promise<any>
  /** False if `extra(key)` is known to give nothing. */
  holds(key: string): boolean
  /** Whether a server listens for messages or requests of this kind. */
  offers(kind: string): boolean
  ask(kind: string, data: unknown): Promise<any>
  tell(kind: string, data: unknown): void
}

export interface Assets {
  markup: string
  css: string
  palettes: Record<string, Palette>
  /** The words for each letter of a field's symbol. */
  symbols: Record<string, string>
  figures: Record<string, object>
}

export interface Plugin {
  install(viewer: Viewer): void
}

/** What a view answers. drawer.js has the words. */
export type Question = "problem" | "rule" | "accuracy" | "solver" | "alternatives" | "more"

export interface ViewOptions {
  /** The tab that the view goes under; by default "more". */
  question?: Question
  /** The views of one tab are sorted by this. */
  order?: number
  /** It takes the stage's place as well. */
  wide?: boolean
}

/** The state that the stage and all views share. `run` is null until the first one comes. */
export interface Viewer {
  readonly root: HTMLElement
  /** Aborted when the viewer leaves the page. */
  readonly signal: AbortSignal
  readonly assets: Assets
  readonly options: Options
  readonly run: Run
  readonly player: Player
  readonly moment: Moment
  readonly stage: Stage | null
  readonly palette: Palette
  /** The size of the type, as a multiple of the usual. */
  readonly scale: number
  readonly selected: number | null
  readonly fieldKey: string
  readonly view: string
  readonly state: State
  readonly moving: boolean
  readonly held: Held | null
  /** Goes up with every change other than the player's position. */
  readonly revision: number
  /** A place for buttons under the stage, and a layer exactly over it. */
  readonly tools: HTMLElement
  readonly overlay: HTMLElement
  /** Each gives undefined while the extra is on its way, and null if there is none. */
  readonly extras: {get(key: string): any, ofSteps(key: string): any, offers(key: string): boolean}

  find(selector: string): HTMLElement
  addView(title: string, node: HTMLElement, draw?: (moment: Moment) => void, options?: ViewOptions): void
  openView(title: string): void
  on(event: "draw", callback: (moment: Moment) => void): void
  on(event: "seek", callback: () => void): void
  on(event: "cue", callback: (cue: Cue) => void): void
  /** A plug-in adds its own keys to the state that is being reported. */
  on(event: "describe", callback: (state: State) => void): void
  on(event: "state", callback: (state: State) => void): void
  /** Draw this rule in place of the frame, until the player moves or null is given. */
  hold(rule: Held | null): void
  select(id: number | null): void
  setField(key: string): void
  cue(cue: Cue): void
  configure(options: Options): void
  /** Take in a chunk of feed.py. False if it does not join on to the run on show. */
  take(chunk: any): boolean
  /** Draw again, soon. `refresh` also raises `revision`. */
  redraw(): void
  refresh(): void
  offers(kind: string): boolean
  ask(kind: string, data?: unknown): Promise<any>
  tell(kind: string, data?: unknown): void
}

export type ViewerFactory = (parent: ParentNode, host: Host, signal: AbortSignal) => Viewer
