import { closeSync, readSync } from 'node:fs';
import { InputError } from '../input-error.js';
import { type ClassicVariable, readClassicHeader } from './classic-header.js';
import { viewOf } from './classic-types.js';
import { charRows, type Dataset, pieces, product, type Slab, type StoredVariable, wholeSlab } from './dataset.js';

const PIECE_VALUES = 2 ** 17;

/** Gives `take` the bytes of each stretch of a slab that is contiguous in the file, with its offset in the slab. */
function readStretches(
  path: string,
  descriptor: number,
  { shape, element, begin, recordStride }: ClassicVariable,
  slab: Slab,
  take: (bytes: Buffer, offset: number) => void,
): void {
  const strides = shape.map((_, axis) => element.bytes * product(shape.slice(axis + 1)));
  const interleaved = recordStride !== undefined && recordStride !== strides[0];
  if (interleaved) strides[0] = recordStride;
  const partial = slab.count.findLastIndex((count, axis) => count < shape[axis]);
  const limit = Math.min(PIECE_VALUES, product(slab.count.slice(Math.max(partial, Number(interleaved)))));
  const buffer = Buffer.alloc(limit * element.bytes);
  for (const { start, count, offset } of pieces(slab, limit)) {
    const bytes = buffer.subarray(0, product(count) * element.bytes);
    const position = start.reduce((sum, at, axis) => sum + at * strides[axis], begin);
    if (readSync(descriptor, bytes, 0, bytes.length, position) < bytes.length) {
      throw new InputError(`${path}: the file changed while it was being read`);
    }
    take(bytes, offset);
  }
}

/** Takes over `descriptor`, from which values are read as they are asked for. */
export function openClassic(path: string, descriptor: number, size: number, version: number): Dataset<StoredVariable> {
  const { dimensions, attributes, variables } = readClassicHeader(path, descriptor, size, version);
  const stored = (variable: ClassicVariable): StoredVariable => {
    const { element, begin, recordStride, ...header } = variable;
    return {
      ...header,
      readNumbers(slab, into) {
        readStretches(path, descriptor, variable, slab, (bytes, offset) => {
          const view = viewOf(bytes);
          for (let at = 0, i = offset; at < bytes.length; at += element.bytes) into[i++] = element.get(view, at);
        });
      },
      readText() {
        const text = Buffer.alloc(product(header.shape));
        readStretches(path, descriptor, variable, wholeSlab(header.shape), (bytes, offset) => text.set(bytes, offset));
        return charRows(text, header.shape);
      },
    };
  };
  return {
    path,
    format: version === 1 ? 'classic' : version === 2 ? '64-bit offset' : 'cdf5',
    dimensions: new Map(dimensions.map((dimension) => [dimension.name, dimension])),
    attributes,
    variables: new Map(variables.map((variable) => [variable.name, stored(variable)])),
    close: () => closeSync(descriptor),
  };
}
