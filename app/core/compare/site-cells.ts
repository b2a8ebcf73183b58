// The passes over the rows that pairing by site needs. Each loop does one small thing, because only then does the
// processor overlap the cache misses of many rows.
import { Interner } from '../collections/interner.ts';
import { numberPairs } from '../collections/number-pairs.ts';
import { PairTable } from '../collections/pair-table.ts';
import { classifyTraits, sizesOf, type Rows, type Traits } from '../model/rows.ts';
import { Shared } from './pairing.ts';

/** A cell's amount is two neighbours in an array. */
export const BYTES = 0;
export const ITEMS = 1;

export const kindOf = ({ type, isHandle }: Traits): string =>
  isHandle ? `handle ${type}` : type === 'Windows Heap' ? 'Heap' : (type ?? 'Heap');

/** Numbers each row's size, kind and hints together. Small whole sizes need no hashing. */
function shapesOf(rows: Rows): Uint32Array {
  const { classOf, classCount } = classifyTraits(rows, (each) => [kindOf(each), each.hints]);
  const [sizes, { traits }] = [sizesOf(rows), rows.columns];
  const directSizes = Math.floor(2 ** 29 / classCount);
  const [otherSizes, otherShapes] = [new Interner<number>(), new PairTable()];
  const shapes = new Uint32Array(rows.length);
  for (let row = 0; row < shapes.length; row++) {
    const size = sizes[row]!;
    const own = classOf[traits[row]!]!;
    const isDirect = size < directSizes && size === (size | 0);
    shapes[row] = isDirect ? size * classCount + own : 2 ** 29 + otherShapes.intern(otherSizes.intern(size), own);
  }
  return shapes;
}

function firstRowsOf(cellOfRow: Uint32Array, cellCount: number): Uint32Array {
  const firstRows = new Uint32Array(cellCount);
  for (let row = 0, cell = 0; cell < cellCount; row++) if (cellOfRow[row] === cell) firstRows[cell++] = row;
  return firstRows;
}

function countByCell(cellOfRow: Uint32Array, cellCount: number): Uint32Array {
  const counts = new Uint32Array(cellCount);
  for (let row = 0; row < cellOfRow.length; row++) counts[cellOfRow[row]!]!++;
  return counts;
}

function markFirstOfCells(cellOfRow: Uint32Array, counts: Int32Array, marks: Uint8Array): void {
  for (let row = 0; row < cellOfRow.length; row++) marks[row] = ~--counts[cellOfRow[row]!]! >>> 31;
}

/** The rows of a snapshot, gathered into cells of one stack, size, kind and set of hints. */
export class Cells {
  readonly cellOfRow: Uint32Array;
  readonly firstRows: Uint32Array;
  readonly #rows: Rows;
  readonly #counted: boolean;

  /** Unless they are `counted`, blocks are compared by bytes alone. */
  constructor(rows: Rows, counted: boolean) {
    this.#rows = rows;
    this.#counted = counted;
    this.cellOfRow = shapesOf(rows);
    this.firstRows = firstRowsOf(this.cellOfRow, numberPairs(rows.columns.stack, this.cellOfRow));
  }

  amounts(): Float64Array {
    const { cellOfRow, firstRows } = this;
    const { bytes, count } = this.#rows.columns;
    const amounts = new Float64Array(2 * firstRows.length);
    const add = (cell: number, row: number, times: number): void => {
      amounts[2 * cell + BYTES]! += times * (bytes[row]! || 0);
      amounts[2 * cell + ITEMS]! += times * this.#itemsOf(row);
    };
    if (count === null)
      countByCell(cellOfRow, firstRows.length).forEach((rows, cell) => add(cell, firstRows[cell]!, rows));
    else cellOfRow.forEach((cell, row) => add(cell, row, 1));
    return amounts;
  }

  /** Hands each cell's `equal` amount out to its rows, oldest first, and uses it up. */
  share(equal: Float64Array): Shared {
    const { cellOfRow } = this;
    const shared = new Shared(cellOfRow.length);
    const { bytes } = this.#rows.columns;
    for (let row = 0; row < cellOfRow.length; row++) {
      const at = 2 * cellOfRow[row]!;
      const ownBytes = bytes[row]! || 0;
      const ownItems = this.#itemsOf(row);
      const equalBytes = Math.min(ownBytes, equal[at + BYTES]!);
      const equalItems = Math.min(ownItems, equal[at + ITEMS]!);
      equal[at + BYTES]! -= equalBytes;
      equal[at + ITEMS]! -= equalItems;
      if (equalBytes === ownBytes && equalItems === ownItems) shared.whole[row] = 1;
      else if (equalBytes > 0 || equalItems > 0) shared.parts.set(row, { bytes: equalBytes, items: equalItems });
    }
    return shared;
  }

  /** The same where both sides have only single, counted blocks, so that none is ever split. */
  shareWhole(equal: Float64Array): Shared {
    const shared = new Shared(this.cellOfRow.length);
    const counts = new Int32Array(this.firstRows.length).map((_, cell) => equal[2 * cell + ITEMS]!);
    markFirstOfCells(this.cellOfRow, counts, shared.whole);
    return shared;
  }

  #itemsOf(row: number): number {
    const { columns, traits } = this.#rows;
    if (!this.#counted && !traits[columns.traits[row]!]!.isHandle) return 0;
    return columns.count === null ? 1 : columns.count[row]! || 0;
  }
}
