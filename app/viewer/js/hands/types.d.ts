// The data of the hands-on mode. `Coefficients` is what `run.exactness.coefficients()` gives in
// Python.

import type {Point} from "../types.js"

export type {Point}
export type Rule = Point[]

/**
 * Where the hand wants one point: a new position, or a new weight. A weight of 0 removes the point.
 */
export type Goal =
  | {id: number; position: number[]; weight?: undefined}
  | {id: number; weight: number; position?: undefined}

/**
 * Why a point stops short of its goal. `id` is the point that has reached the boundary, or has no
 * weight left.
 */
export interface Resistance {
  reason: "conditions" | "boundary" | "weight" | "fixed"
  id?: number
  rigid?: boolean
}

/**
 * An exact rule on the way to a goal. It is `done` when it has arrived, or has met `resistance`.
 */
export interface Progress {
  rule: Rule
  done: boolean
  resistance?: Resistance
}

/**
 * The rule that would result if the resisted point were forced to its goal, and its error on each
 * group.
 */
export interface Strain {
  rule: Rule
  errors: number[]
}

export interface Outcome extends Progress {
  strain?: Strain
}

/** Corrects rules, in the browser or on the server. `follow` does about one frame's work. */
export interface Follower {
  follow(rule: Rule, goal: Goal): Outcome | Promise<Outcome>
  /** The rule's error on each group of functions, if it is known without asking. */
  errors(rule: Rule): number[] | undefined
  isRigid(rule: Rule): boolean
  reset(): void
}

export interface LegendreFrame {
  kind: "legendre"
  size: number
  orders: ArrayLike<number>
}

type Range = [start: number, stop: number]

export interface RecurrenceFrame {
  kind: "recurrence"
  size: number
  constant: number
  centre: ArrayLike<number>
  transform: ArrayLike<number>
  blocks: {axes: Range; raised: Range; earlier: Range; new: Range; matrix: ArrayLike<number>}[]
}

export interface Boundary {
  dim: number
  centre: ArrayLike<number>
  half: ArrayLike<number>
  vertices: ArrayLike<number>
  facets: ArrayLike<number>
  normals: ArrayLike<number>
  margin: number
}

export interface Coefficients {
  frame: LegendreFrame | RecurrenceFrame
  matrix: ArrayLike<number> | null
  weights: ArrayLike<number> | null
  means: ArrayLike<number>
  ends: number[]
  required: number
  volume: number
  region: Boundary
}

/**
 * The extra "conditions" of hands/extras.py. Without `labels`, nothing can be measured, for the
 * `reason` given.
 */
export interface Conditions {
  labels?: string[]
  required: number
  count: number
  degrees: "total" | "tensor" | null
  coefficients?: Coefficients
  reason?: string
  steerable: boolean
}
