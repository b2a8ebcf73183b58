import { GrowingArray } from '../collections/growing-array.ts';
import { Interner } from '../collections/interner.ts';
import { PairTable } from '../collections/pair-table.ts';
import { allocationHintBits } from '../model/hints.ts';
import { sizeOfRow, type Traits } from '../model/rows.ts';
import { stackHashes } from '../model/stack-hash.ts';
import type { LoadedSnapshot } from '../query/dataset.ts';
import { amountOfRow, Shared, type Pairing } from './pairing.ts';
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
const FREED = allocationHintBits('freed');

/** One side, with its rows gathered into cells of one stack, traits and size. */
class Side {
  readonly cellOfRow: Uint32Array;
  readonly stack = new GrowingArray(Uint32Array);
  readonly kind = new GrowingArray(Uint32Array);
  readonly site = new GrowingArray(Uint32Array);
  readonly exactStack = new GrowingArray(Uint32Array);
  readonly size = new GrowingArray(Uint32Array);
  readonly hints = new GrowingArray(Uint32Array);
  /** By cell: what is still unpaired, and what has been paired. */
  readonly left: { bytes: Float64Array; items: Float64Array };
  readonly equal: { bytes: Float64Array; items: Float64Array };
  readonly #snapshot: LoadedSnapshot;
  readonly #counted: boolean;

  constructor(snapshot: LoadedSnapshot, keys: Keys, sites: Uint32Array, counted: boolean) {
    const { rows, stacks } = snapshot;
    const { stack, traits, count } = rows.columns;
    const hashes = stackHashes(stacks);
    const kinds = rows.traits.map((each) => keys.kinds.intern(kindOf(each)));
    const [shapes, cells] = [new PairTable(), new PairTable()];
    const [bytes, items] = [new GrowingArray(Float64Array), new GrowingArray(Float64Array)];
    this.#snapshot = snapshot;
    this.#counted = counted;
    this.cellOfRow = new Uint32Array(rows.length);
    for (let row = 0; row < rows.length; row++) {
      const [rowStack, rowTraits] = [stack[row]!, traits[row]!];
      const size = keys.sizes.intern(sizeOfRow(rows, row));
      const cell = (this.cellOfRow[row] = cells.intern(rowStack, shapes.intern(rowTraits, size)));
      if (cell === bytes.length) {
        const site = keys.typedSites.intern(sites[rowStack]!, kinds[rowTraits]!);
        const hash = keys.hashes.intern(hashes.shown[rowStack]!, hashes.extra[rowStack]!);
        this.stack.push(rowStack);
        this.kind.push(kinds[rowTraits]!);
        this.site.push(site);
        this.exactStack.push(keys.exactStacks.intern(site, hash));
        this.size.push(size);
        this.hints.push(rows.traits[rowTraits]!.hints);
        bytes.push(0);
        items.push(0);
      }
      if (count !== null && count[row] !== 1) keys.aggregatedSites.add(this.site.items[cell]!);
      const amount = this.#amountOf(row);
      bytes.items[cell]! += amount.bytes;
      items.items[cell]! += amount.items;
    }
    this.left = { bytes: bytes.toArray(), items: items.toArray() };
    this.equal = { bytes: new Float64Array(cells.size), items: new Float64Array(cells.size) };
  }

  /** Hands each cell's paired amount out to its rows, oldest first. */
  shared(): Shared {
    const shared = new Shared(this.cellOfRow.length);
    const { bytes, items } = this.equal;
    for (let row = 0; row < this.cellOfRow.length; row++) {
      const cell = this.cellOfRow[row]!;
      const amount = this.#amountOf(row);
      const part = { bytes: Math.min(amount.bytes, bytes[cell]!), items: Math.min(amount.items, items[cell]!) };
      bytes[cell]! -= part.bytes;
      items[cell]! -= part.items;
      if (part.bytes === amount.bytes && part.items === amount.items) shared.whole[row] = 1;
      else if (part.bytes > 0 || part.items > 0) shared.parts.set(row, part);
    }
    return shared;
  }

  /** Where one side has no counts, blocks are compared by bytes alone. */
  #amountOf(row: number): { bytes: number; items: number } {
    const { rows } = this.#snapshot;
    const amount = amountOfRow(rows, row);
    if (!this.#counted && !rows.traits[rows.columns.traits[row]!]!.isHandle) amount.items = 0;
    return amount;
  }
}

/** Two numbers that cells must share to pair in one round; null keeps a cell out of it. */
type Likeness = (side: Side, cell: number) => [number, number] | null;

/** Within each likeness, what is left on both sides is equal up to the smaller side. */
function pairRound(sides: Side[], likeness: Likeness): void {
  const classes = new PairTable();
  const classOfCell = sides.map((side) =>
    new Int32Array(side.site.length).map((_, cell) => {
      const key = side.left.bytes[cell]! + side.left.items[cell]! > 0 ? likeness(side, cell) : null;
      return key === null ? -1 : classes.intern(key[0], key[1]);
    }),
  );
  for (const measure of ['bytes', 'items'] as const) {
    const [sumsA, sumsB] = sides.map(({ left }, index) => {
      const sums = new Float64Array(classes.size);
      classOfCell[index]!.forEach((each, cell) => void (each >= 0 && (sums[each]! += left[measure][cell]!)));
      return sums;
    });
    for (const [index, { left, equal }] of sides.entries()) {
      const budgets = sumsA!.map((sum, each) => Math.min(sum, sumsB![each]!));
      classOfCell[index]!.forEach((each, cell) => {
        if (each < 0) return;
        const taken = Math.min(budgets[each]!, left[measure][cell]!);
        budgets[each]! -= taken;
        left[measure][cell]! -= taken;
        equal[measure][cell]! += taken;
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
    const site = (side === sideA ? sitesA : sitesB)![side.stack.items[cell]!]!;
    return site === 0 ? null : [keys.typedSites.intern(site, side.kind.items[cell]!), side.size.items[cell]!];
  });
}

export function pairBySite(a: LoadedSnapshot, b: LoadedSnapshot, acrossBuilds = false): Pairing {
  const keys = new Keys();
  const counted = a.rows.hasCounts && b.rows.hasCounts;
  const sitesA = keys.sites.of(a.stacks);
  const sitesB = a.stacks === b.stacks ? sitesA : keys.sites.of(b.stacks);
  const [sideA, sideB] = [new Side(a, keys, sitesA, counted), new Side(b, keys, sitesB, counted)];
  const sizeWith = (side: Side, cell: number, more: number): number => keys.sized.intern(side.size.items[cell]!, more);
  const pools = (side: Side, cell: number): boolean => keys.aggregatedSites.has(side.site.items[cell]!);
  const rounds: Likeness[] = [
    (side, cell) => [side.exactStack.items[cell]!, sizeWith(side, cell, side.hints.items[cell]!)],
    (side, cell) => (side.hints.items[cell]! & FREED ? null : [side.exactStack.items[cell]!, side.size.items[cell]!]),
    (side, cell) => (pools(side, cell) ? [side.exactStack.items[cell]!, 0] : null),
    // After a rebuild no stack is exact, but the same number of the same blocks is likely the same line.
    (side, cell) => [side.site.items[cell]!, sizeWith(side, cell, side.left.items[cell]! >>> 0)],
    (side, cell) => [side.site.items[cell]!, side.size.items[cell]!],
    (side, cell) => (pools(side, cell) ? [side.site.items[cell]!, 0] : null),
  ];
  if (acrossBuilds) rounds.push(...roundsAcrossBuilds(keys, sideA, a.stacks, b.stacks));
  for (const likeness of rounds) pairRound([sideA, sideB], likeness);
  return { a: sideA.shared(), b: sideB.shared() };
}
