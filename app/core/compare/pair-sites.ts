import { GrowingArray } from '../collections/growing-array.ts';
import { Interner } from '../collections/interner.ts';
import { PairTable } from '../collections/pair-table.ts';
import { allocationHintBits } from '../model/hints.ts';
import { classifyTraits, sizeOfRow, sizesOf, type Rows, type Traits } from '../model/rows.ts';
import { stackHashes } from '../model/stack-hash.ts';
import type { LoadedSnapshot } from '../query/dataset.ts';
import { Shared, type Pairing } from './pairing.ts';
import type { StackTable } from '../model/stack-table.ts';
import { absentFrameTest, libraryFrameTest } from './align-builds.ts';
import { SiteIds } from './site-ids.ts';

/**
 * Pairs allocations by site. Which of a site's rows are called equal does not change the totals, but it decides
 * which stack is blamed and which rules apply. So the closest likenesses pair first.
 */

/** Numberings that both sides share. */
class Keys {
  readonly sites = new SiteIds();
  readonly kinds = new Interner<string>();
  readonly sizes = new Interner<number>();
  readonly typedSites = new PairTable();
  readonly hashes = new PairTable();
  readonly exactStacks = new PairTable();
  readonly sized = new PairTable();
  readonly aggregatedSites = new Set<number>();
}

const kindOf = ({ type, isHandle }: Traits): string =>
  isHandle ? `handle ${type}` : type === 'Windows Heap' ? 'Heap' : (type ?? 'Heap');
const [BYTES, ITEMS] = [0, 1];
const FREED = allocationHintBits('freed');

/** Numbers each row's size, kind and hints together. Small whole sizes need no hashing. */
function shapesOf(rows: Rows): Uint32Array {
  const { classOf, classCount } = classifyTraits(rows, (each) => [kindOf(each), each.hints]);
  const [sizes, { traits }] = [sizesOf(rows), rows.columns];
  const directSizes = Math.floor(2 ** 31 / classCount);
  const [otherSizes, otherShapes] = [new Interner<number>(), new PairTable()];
  const shapes = new Uint32Array(rows.length);
  for (let row = 0; row < shapes.length; row++) {
    const size = sizes[row]!;
    const own = classOf[traits[row]!]!;
    const isDirect = size < directSizes && size === (size | 0);
    shapes[row] = isDirect ? size * classCount + own : 2 ** 31 + otherShapes.intern(otherSizes.intern(size), own);
  }
  return shapes;
}

function gatherCells(rows: Rows): { cellOfRow: Uint32Array; firstRows: Uint32Array } {
  const { stack } = rows.columns;
  const [cells, firstRows] = [new PairTable(), new GrowingArray(Uint32Array)];
  // Each row's cell takes the place of its shape.
  const cellOfRow = shapesOf(rows);
  for (let row = 0; row < cellOfRow.length; row++) {
    cellOfRow[row] = cells.intern(stack[row]!, cellOfRow[row]!);
    if (cells.size > firstRows.length) firstRows.push(row);
  }
  return { cellOfRow, firstRows: firstRows.toArray() };
}

/** One side, with its rows gathered into cells of one stack, kind, set of hints and size. */
class Side {
  readonly cellOfRow: Uint32Array;
  readonly stack: Uint32Array;
  readonly kind: Uint32Array;
  readonly site: Uint32Array;
  readonly exactStack: Uint32Array;
  readonly size: Uint32Array;
  readonly hints: Uint32Array;
  /** Bytes and items by cell: what is still unpaired, and what has been paired. */
  readonly left: Float64Array;
  readonly equal: Float64Array;
  readonly #rows: Rows;
  readonly #isCounted: Uint8Array;

  constructor(snapshot: LoadedSnapshot, keys: Keys, sites: Uint32Array, counted: boolean) {
    const { rows, stacks } = snapshot;
    const hashes = stackHashes(stacks);
    const kinds = rows.traits.map((each) => keys.kinds.intern(kindOf(each)));
    const { cellOfRow, firstRows } = gatherCells(rows);
    this.#rows = rows;
    this.cellOfRow = cellOfRow;
    // Where one side has no counts, blocks are compared by bytes alone.
    this.#isCounted = Uint8Array.from(rows.traits, ({ isHandle }) => Number(counted || isHandle));
    const traits = firstRows.map((row) => rows.columns.traits[row]!);
    this.stack = firstRows.map((row) => rows.columns.stack[row]!);
    this.kind = traits.map((each) => kinds[each]!);
    this.hints = traits.map((each) => rows.traits[each]!.hints);
    this.size = firstRows.map((row) => keys.sizes.intern(sizeOfRow(rows, row)));
    this.site = this.stack.map((stack, cell) => keys.typedSites.intern(sites[stack]!, this.kind[cell]!));
    this.exactStack = this.stack.map((stack, cell) =>
      keys.exactStacks.intern(this.site[cell]!, keys.hashes.intern(hashes.shown[stack]!, hashes.extra[stack]!)),
    );
    this.left = new Float64Array(2 * firstRows.length);
    this.equal = new Float64Array(2 * firstRows.length);
    this.#addUp();
    rows.columns.count?.forEach((count, row) => count !== 1 && keys.aggregatedSites.add(this.site[cellOfRow[row]!]!));
  }

  /** Hands each cell's paired amount out to its rows, oldest first. */
  shared(): Shared {
    const shared = new Shared(this.cellOfRow.length);
    const { cellOfRow, equal } = this;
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

  #addUp(): void {
    const { cellOfRow, left } = this;
    const { bytes } = this.#rows.columns;
    for (let row = 0; row < cellOfRow.length; row++) {
      left[2 * cellOfRow[row]! + BYTES]! += bytes[row]! || 0;
      left[2 * cellOfRow[row]! + ITEMS]! += this.#itemsOf(row);
    }
  }

  #itemsOf(row: number): number {
    const { traits, count } = this.#rows.columns;
    return this.#isCounted[traits[row]!]! * (count === null ? 1 : count[row]! || 0);
  }
}

/** Two numbers that cells must share to pair in one round; null keeps a cell out of it. */
type Likeness = (side: Side, cell: number) => [number, number] | null;

/** Within each likeness, what is left on both sides is equal up to the smaller side. */
function pairRound(sides: Side[], likeness: Likeness): void {
  const classes = new PairTable();
  const classOfCell = sides.map((side) =>
    new Int32Array(side.site.length).map((_, cell) => {
      const key = side.left[2 * cell + BYTES]! + side.left[2 * cell + ITEMS]! > 0 ? likeness(side, cell) : null;
      return key === null ? -1 : classes.intern(key[0], key[1]);
    }),
  );
  for (const measure of [BYTES, ITEMS]) {
    const [sumsA, sumsB] = sides.map(({ left }, index) => {
      const sums = new Float64Array(classes.size);
      classOfCell[index]!.forEach((each, cell) => void (each >= 0 && (sums[each]! += left[2 * cell + measure]!)));
      return sums;
    });
    for (const [index, { left, equal }] of sides.entries()) {
      const budgets = sumsA!.map((sum, each) => Math.min(sum, sumsB![each]!));
      classOfCell[index]!.forEach((each, cell) => {
        if (each < 0) return;
        const taken = Math.min(budgets[each]!, left[2 * cell + measure]!);
        budgets[each]! -= taken;
        left[2 * cell + measure]! -= taken;
        equal[2 * cell + measure]! += taken;
      });
    }
  }
}

/**
 * Pairs blocks of one size whose stacks agree in the user's own functions. Then it lets one side at a time do without
 * the functions that the other never shows. Both at once would pair a fixed leak with a new one.
 */
function roundsAcrossBuilds(keys: Keys, sideA: Side, a: StackTable, b: StackTable): Likeness[] {
  const isLibrary = libraryFrameTest();
  const own = (table: StackTable, other?: StackTable): Uint32Array => {
    const isAbsent = other && absentFrameTest(other);
    return keys.sites.of(table, (frame) => isLibrary(frame) || (isAbsent?.(frame) ?? false));
  };
  const [ownA, ownB] = [own(a), own(b)];
  return [
    [ownA, ownB],
    [own(a, b), ownB],
    [ownA, own(b, a)],
  ].map(([sitesA, sitesB]) => (side, cell) => {
    const site = (side === sideA ? sitesA : sitesB)![side.stack[cell]!]!;
    return site === 0 ? null : [keys.typedSites.intern(site, side.kind[cell]!), side.size[cell]!];
  });
}

export function pairBySite(a: LoadedSnapshot, b: LoadedSnapshot, acrossBuilds = false): Pairing {
  const keys = new Keys();
  const counted = a.rows.hasCounts && b.rows.hasCounts;
  const sitesA = keys.sites.of(a.stacks);
  const sitesB = a.stacks === b.stacks ? sitesA : keys.sites.of(b.stacks);
  const [sideA, sideB] = [new Side(a, keys, sitesA, counted), new Side(b, keys, sitesB, counted)];
  const sizeWith = (side: Side, cell: number, more: number): number => keys.sized.intern(side.size[cell]!, more);
  const pools = (side: Side, cell: number): boolean => keys.aggregatedSites.has(side.site[cell]!);
  const rounds: Likeness[] = [
    (side, cell) => [side.exactStack[cell]!, sizeWith(side, cell, side.hints[cell]!)],
    (side, cell) => (side.hints[cell]! & FREED ? null : [side.exactStack[cell]!, side.size[cell]!]),
    (side, cell) => (pools(side, cell) ? [side.exactStack[cell]!, 0] : null),
    // After a rebuild no stack is exact, but the same number of the same blocks is likely the same line.
    (side, cell) => [side.site[cell]!, sizeWith(side, cell, side.left[2 * cell + ITEMS]! >>> 0)],
    (side, cell) => [side.site[cell]!, side.size[cell]!],
    (side, cell) => (pools(side, cell) ? [side.site[cell]!, 0] : null),
  ];
  if (acrossBuilds) rounds.push(...roundsAcrossBuilds(keys, sideA, a.stacks, b.stacks));
  for (const likeness of rounds) pairRound([sideA, sideB], likeness);
  return { a: sideA.shared(), b: sideB.shared() };
}
