// What the page and `fernery edit` say to each other. The types in src/editor/ are their twins.

/** a, b, c, d, e, f of x' = a x + b y + e, y' = c x + d y + f. */
export type Affine = [number, number, number, number, number, number];
export type Point = [number, number];
/** The least and the greatest x, and then the same for y. */
export type Box = [number, number, number, number];
/** By name, spelled as for flags. */
export type Settings = Partial<Record<string, string>>;

export interface Variation {
  name: string;
  weight: number;
  parameters: [string, number][];
}

export interface Formula {
  /** One that is complex, or two that are real. */
  texts: string[];
  weight: number;
  constants: Record<string, string>;
}

export interface IfsMap {
  /** The matrix by rows, and then the offset. */
  coefficients: number[];
  weight: number;
  /** Its position in the palette, and its speed. */
  color: [number, number] | null;
  visibility: number;
  variations: Variation[];
  formulas: Formula[];
  post: Affine | null;
}

export interface Fractal {
  maps: IfsMap[];
  /** The final maps, in the order in which they act. */
  finals: IfsMap[];
  /** A flame's 3-D camera, and the angles that a 3-D code is seen from. */
  camera: Variation | null;
  view: number[] | null;
  follows: number[][] | null;
  palette: string[];
  projection: Affine | null;
}

export interface Scene {
  origin: number;
  name: string;
  fractals: Fractal[];
  settings: Settings;
  outlines: Box[];
  /** Settings that a switch has put aside, and will bring back. */
  aside: Settings;
}

export type Action =
  | { type: "edit"; document: Scene; gesture: string | null; live: boolean }
  | { type: "choose"; shelf: number; index: number }
  | { type: "save"; replaces: boolean }
  | { type: "undo" | "redo" | "fit" | "downloaded" | "rest" };

export interface State {
  type: "state";
  arrived: number;
  document: Scene;
  text: string | null;
  canUndo: boolean;
  canRedo: boolean;
  output: string | null;
  hasUnsavedEdits: boolean;
  isInOutput: boolean;
}

/** The part of the JSON of `fernery info` that the page shows. */
export interface Facts {
  bounds: { x: Point; y: Point; certified: boolean };
  hull?: Point[] | null;
  maps: { fixed_point: number[] | null }[] | null;
  dimension: { similarity: number | null; box: number | null };
  fractals?: Facts[];
}

export type ExportNews =
  | null
  | { stage: "drawing"; progress: number }
  | { stage: "done"; document: Scene; format: string; warnings: string[] }
  | { stage: "failed"; reason: string };

export type ServerMessage =
  | State
  | { type: "fault"; reason: string | null }
  | { type: "facts"; facts: Facts | null }
  | { type: "export"; news: ExportNews }
  | { type: "question"; question: string }
  | { type: "notice"; lines: string[]; isError: boolean };

export interface PictureHeader {
  camera: Settings;
  edit: number;
  walk: number;
  progress: number;
  warnings: string[];
}

export interface Shelf {
  shelf: number;
  choices: { name: string; about: string; isUsable: boolean; canBeCrossed?: boolean }[];
}

export type BroodKind = { kind: "new" | "mutation" } | { kind: "cross"; shelf: number; index: number };

export interface Palette {
  name: string;
  colors: string[];
  /** Why it has none. */
  fault?: string;
}

export interface Setting {
  name: string;
  label: string;
  help: string;
  topic: string | null;
  fallback: string | null;
  choices: string[] | null;
}

export interface Catalog {
  gallery: Shelf;
  settings: Setting[];
  palettes: Palette[];
  variations: Variation[];
  /** Samples a pixel on screen, unless the scene says otherwise. */
  usualQuality: number;
  formats: string[];
  /** With this as the setting `flame`, the server finds the tone that keeps the picture as it is. */
  fittingTone: string;
}
