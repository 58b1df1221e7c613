// A vector set as plain data and as text. The graph is left out, and built anew from plain data.

import { roundTripText } from '../../../base/numbers/doubles.js';
import { printable, printableText } from '../../../base/printable.js';
import { latin1Bytes, Slice } from '../../../base/slice.js';
import { arrayOf, bufferOf, integerOf, mistyped, objectOf, wrongLine } from '../../../encoding/json/fields.js';
import { emptyCollection } from '../../common/jsonl.js';
import type { Slot } from '../../common/members.js';
import type { Printer } from '../../type-definition.js';
import { grouped } from '../probabilistic/display.js';
import { doubleOf } from '../probabilistic/fields.js';
import { asBase64, bytesOf, copyAsWords } from '../probabilistic/tables.js';
import { DEFAULT_M, inputDimension, MAX_M, MIN_M, type Shape, VectorSet } from './vector-set.js';
import { INT8_MAX, MAX_DIMENSION, normOf, projectionMatrix, QUANTIZATIONS, type VectorTable } from './vectors.js';

const SHOWN_COMPONENTS = 8;
/** How far a vector may be from its stated norm, or from a whole number of steps, before it counts as edited. */
const TOLERANCE = 1e-3;

/** A short decimal that, divided by `scale`, is the same float32 as `value` is. */
function shortDecimal(value: number, scale = 1): number {
  if (value === 0 || !Number.isFinite(value)) return value;
  for (let digits = 6; digits <= 9; digits++) {
    const decimal = Number((value * scale).toPrecision(digits));
    if (Math.fround(decimal / scale) === value) return decimal;
  }
  return value * scale;
}

/** What a stored component is multiplied by to give about the one that was added. It can always be undone. */
function scaleOf({ quantization }: VectorTable, norm: number, range: number): number {
  const scale = { f32: norm, int8: (norm * range) / INT8_MAX, bin: 1 }[quantization];
  return scale > 0 && scale < Infinity ? scale : 1;
}

/** Close to what VEMB gives, and with the norm and the range enough to tell what is stored. */
function componentsOf(vectors: VectorTable, slot: Slot, count = vectors.dimension): number[] {
  const scale = scaleOf(vectors, vectors.norm(slot), vectors.range(slot));
  return Array.from({ length: count }, (_, index) => {
    const stored = vectors.component(slot, index);
    return vectors.quantization === 'f32' ? shortDecimal(stored, scale) : Number((stored * scale).toPrecision(6));
  });
}

export function vectorText(vectors: VectorTable, slot: Slot): string {
  const shown = componentsOf(vectors, slot, Math.min(vectors.dimension, SHOWN_COMPONENTS));
  const text = shown.map((value) => roundTripText(Number(value.toPrecision(4)))).join(' ');
  return vectors.dimension > SHOWN_COMPONENTS ? `${text} ...` : text;
}

function projectionToJson(shape: Shape, projection: Float32Array): unknown {
  const inputs = inputDimension(shape);
  // The first releases drew the matrix at random.
  const isUsual = bytesOf(projection).equals(bytesOf(projectionMatrix(inputs, shape.dimension)));
  return { dimension: inputs, ...(!isUsual && { matrix: asBase64(bytesOf(projection)) }) };
}

export function toJson({ shape, slots, attributes, vectors }: VectorSet): unknown {
  const { dimension, quantization, m, projection } = shape;
  const elements = Array.from(slots, ([name, slot]) => ({
    name: latin1Bytes(name),
    ...(attributes[slot] !== '' && { attributes: latin1Bytes(attributes[slot]) }),
    vector: componentsOf(vectors, slot),
    norm: shortDecimal(vectors.norm(slot)),
    ...(quantization === 'int8' && { range: shortDecimal(vectors.range(slot)) }),
  }));
  return {
    dimension,
    quantization,
    m,
    ...(projection && { projection: projectionToJson(shape, projection) }),
    elements,
  };
}

function projectionFromJson(json: unknown, outputs: number): Float32Array {
  const given = objectOf(json, '"projection"', ['dimension', 'matrix']);
  const inputs = integerOf(given.dimension, 'the projection\'s "dimension"', [outputs, MAX_DIMENSION]) as number;
  if (given.matrix === undefined) return projectionMatrix(inputs, outputs);
  const matrix = bufferOf(given.matrix, '"matrix"');
  if (matrix.length !== 4 * inputs * outputs) throw wrongLine(`"matrix" must have ${outputs} rows of ${inputs} floats`);
  return new Float32Array(copyAsWords(Slice.of(matrix)).buffer);
}

/** The stored components that `componentsOf` would give as `vector`, or undefined if there are none. */
function storedComponents(vectors: VectorTable, vector: number[], norm: number, range: number): number[] | undefined {
  const scale = scaleOf(vectors, norm, range);
  const stored = vector.map((value) => value / scale);
  if (vectors.quantization === 'bin') return stored;
  if (vectors.quantization === 'f32') {
    return scale === norm && Math.abs(normOf(Float32Array.from(stored)) - 1) > TOLERANCE ? undefined : stored;
  }
  const isWhole = stored.every(
    (value) => Math.abs(value - Math.round(value)) < TOLERANCE && Math.abs(value) < INT8_MAX + 0.5,
  );
  return isWhole ? stored.map(Math.round) : undefined;
}

/** A vector that has no norm, or does not suit it, was written by a person, and is stored as VADD would. */
function addFromJson(set: VectorSet, json: unknown): void {
  const { vectors } = set;
  const element = objectOf(json, 'an element', ['name', 'attributes', 'vector', 'norm', 'range']);
  const name = bufferOf(element.name, '"name"').toString('latin1');
  if (set.slots.has(name)) throw wrongLine(`the element ${printable(latin1Bytes(name), 40)} is there twice`);
  const vector = arrayOf(element.vector, '"vector"').map((component) => doubleOf(component, 'vector'));
  if (vector.length !== vectors.dimension) throw mistyped(element.vector, '"vector"', `${vectors.dimension} numbers`);
  const [norm, range] = [element.norm, vectors.quantization === 'int8' ? element.range : 0].map((value) =>
    value === undefined ? undefined : Math.fround(doubleOf(value, value === element.norm ? 'norm' : 'range')),
  );
  const slot = set.add(name);
  const stored = norm !== undefined && range !== undefined && storedComponents(vectors, vector, norm, range);
  if (stored) vectors.setStored(slot, stored, norm, range);
  else vectors.set(slot, Float32Array.from(vector));
  set.setAttributes(slot, bufferOf(element.attributes ?? '', '"attributes"').toString('latin1'));
}

export function fromJson(json: unknown): VectorSet {
  const given = objectOf(json, '"content"', ['dimension', 'quantization', 'm', 'projection', 'elements']);
  const dimension = integerOf(given.dimension, '"dimension"', [1, MAX_DIMENSION]) as number;
  const quantization = QUANTIZATIONS.find((name) => name === given.quantization);
  if (!quantization) throw mistyped(given.quantization, '"quantization"', '"f32", "int8" or "bin"');
  const m = integerOf(given.m ?? DEFAULT_M, '"m"', [MIN_M, MAX_M]) as number;
  const projection = given.projection === undefined ? undefined : projectionFromJson(given.projection, dimension);
  const set = new VectorSet({ dimension, quantization, m, projection });
  for (const element of arrayOf(given.elements, '"elements"')) addFromJson(set, element);
  if (set.length === 0) throw emptyCollection();
  return set;
}

export function show(set: VectorSet, printer: Printer): void {
  const { shape, vectors, attributes, slots } = set;
  const reduced = shape.projection ? `, reduced from ${grouped(inputDimension(shape))}` : '';
  printer.facts({
    Elements: grouped(set.length),
    Dimension: `${grouped(shape.dimension)}${reduced}`,
    Quantization: shape.quantization,
    M: String(shape.m),
  });
  printer.line();
  const slotOf = (name: string): Slot => slots.get(name) as Slot;
  const attributesOf = (name: string): string =>
    printableText(latin1Bytes(attributes[slotOf(name)]).toString()).replaceAll('\n', '\\n');
  printer.table<string>(
    [
      { title: 'ELEMENT', cell: (name) => printable(latin1Bytes(name)) },
      { title: 'VECTOR', cell: (name) => vectorText(vectors, slotOf(name)) },
      ...(set.attributeCount > 0 ? [{ title: 'ATTRIBUTES', cell: attributesOf }] : []),
    ],
    set.sortedNames,
  );
}
