import { allocationHintBits } from '../model/hints.ts';
import type { Rows } from '../model/rows.ts';
import { handleFlags } from '../model/sum-rows.ts';
import type { Course, Measure } from './course.ts';

export const LOSSES = ['definitely lost', 'indirectly lost', 'possibly lost'] as const;
const LOSS_BITS = LOSSES.map((loss) => allocationHintBits(loss));
const REACHABLE = allocationHintBits('still reachable');

/** What one site holds at one moment. */
export class Tally implements Record<Measure, number> {
  bytes = 0;
  blocks = 0;
  handles = 0;
  /** Bytes by the tool's verdict, in the order of `LOSSES`. Null where it has no such row. */
  readonly lost: (number | null)[] = [null, null, null];
  reachableBytes = 0;
  hasUnjudgedRows = false;
  readonly #weights = new Map<number, number>();

  get stacks(): number[] {
    return [...this.#weights.keys()];
  }

  /** The stack that holds the most. */
  get stack(): number {
    let [lead, most] = [0, -1];
    for (const [stack, weight] of this.#weights) if (weight > most) [lead, most] = [stack, weight];
    return lead;
  }

  add(stack: number, bytes: number, blocks: number, handles: number): void {
    this.bytes += bytes;
    this.blocks += blocks;
    this.handles += handles;
    this.#weights.set(stack, (this.#weights.get(stack) ?? 0) + bytes + handles);
  }
}

/** By site. `sites` is by row, with -1 for a hidden one. */
export function tallyRows(rows: Rows, sites: Int32Array): (Tally | undefined)[] {
  const { stack, bytes, count, traits } = rows.columns;
  const isHandle = handleFlags(rows);
  const tallies: Tally[] = [];
  for (let row = 0; row < rows.length; row++) {
    if (sites[row]! < 0) continue;
    const tally = (tallies[sites[row]!] ??= new Tally());
    const [size, items, handle] = [bytes[row]! || 0, count ? count[row]! || 0 : 1, isHandle[traits[row]!]!];
    const { hints } = rows.traits[traits[row]!]!;
    tally.add(stack[row]!, size, items * (1 - handle), items * handle);
    const loss = hints === 0 ? -1 : LOSS_BITS.findIndex((bit) => hints & bit);
    if (loss >= 0) tally.lost[loss] = (tally.lost[loss] ?? 0) + size;
    else if (hints & REACHABLE) tally.reachableBytes += size;
    else tally.hasUnjudgedRows = true;
  }
  return tallies;
}

/** By site: what it held after its own step in `stepOfSite`. */
export function tallySteps(course: Course, stepOfSite: Uint32Array): (Tally | undefined)[] {
  const { ends, changeKind, changeCount, kindSite, kindStack, amounts } = course;
  const live = new Float64Array(kindSite.length);
  for (let step = 0, change = 0; step < ends.length; step++) {
    for (; change < ends[step]!; change++) {
      const kind = changeKind[change]!;
      if (step <= stepOfSite[kindSite[kind]!]!) live[kind]! += changeCount[change]!;
    }
  }
  const tallies: Tally[] = [];
  live.forEach((count, kind) => {
    if (count <= 0) return;
    const [bytes, blocks, handles] = [amounts.bytes[kind]!, amounts.blocks[kind]!, amounts.handles[kind]!];
    (tallies[kindSite[kind]!] ??= new Tally()).add(kindStack[kind]!, count * bytes, count * blocks, count * handles);
  });
  return tallies;
}
