import { allocationHintBits } from '../model/hints.ts';
import type { Course, Measure } from './course.ts';
import type { Holding } from './holdings.ts';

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

/** By site. */
export function tallyHoldings(holdings: readonly Holding[]): (Tally | undefined)[] {
  const tallies: Tally[] = [];
  for (const { site, stack, hints, bytes: size, blocks, handles } of holdings) {
    const tally = (tallies[site] ??= new Tally());
    tally.add(stack, size, blocks, handles);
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
