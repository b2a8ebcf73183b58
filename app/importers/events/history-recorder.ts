import { GrowingArray, resized } from '../../core/collections/growing-array.ts';
import type { History } from '../../core/model/history.ts';
import type { Rows } from '../../core/model/rows.ts';

/** Past either, neighbouring steps are merged, so that memory does not follow the length of the run. */
const [MOST_CHANGES, MOST_STEPS] = [4_000_000, 250_000];
/** Between clock readings, a step ends after this part of the events so far. */
const STEP_SHARE = 1 / 2048;
/** A clock interval counts as this much work at most, however long it took. */
const MOST_WORK_PER_TICK = 20;

/** Boils events down to the net change of each kind of block in each step. */
export class HistoryRecorder {
  readonly #axis: History['axis'];
  #pending = new Float64Array(1024);
  #isPending = new Uint8Array(1024);
  #allocated = new Float64Array(1024);
  readonly #touched = new GrowingArray(Uint32Array);
  /** Until its tick is over, a step holds the counts of events in `at` and of allocations in `work`. */
  readonly #steps = {
    at: new GrowingArray(Float64Array),
    work: new GrowingArray(Float64Array),
    residentBytes: new GrowingArray(Float64Array),
    ends: new GrowingArray(Uint32Array),
  };
  readonly #changeKind = new GrowingArray(Uint32Array);
  readonly #changeCount = new GrowingArray(Float64Array);
  #events = 0;
  #allocations = 0;
  #nextStepAt = 1;
  /** Steps are this many times coarser than they would be. */
  #stride = 1;
  #tick = { count: 0, timeMs: 0, work: 0, events: 0, allocations: 0, firstStep: 0 };
  residentBytes = NaN;

  constructor(axis: History['axis']) {
    this.#axis = axis;
  }

  change(kind: number, count: number): void {
    this.#note(kind, count);
    if (count > 0) {
      this.#allocated[kind]!++;
      this.#allocations++;
    }
    if (++this.#events >= this.#nextStepAt) this.#endStep();
  }

  /** Spreads the steps since the last reading over the time between the two. */
  clock(timeMs: number, isLast = false): void {
    const tick = this.#tick;
    if (++tick.count % this.#stride !== 0 && !isLast) return;
    this.#endStep();
    const { at, work } = this.#steps;
    const elapsedMs = Math.max(0, timeMs - tick.timeMs);
    const [events, allocations] = [this.#events - tick.events, this.#allocations - tick.allocations];
    const weight = allocations === 0 ? 0 : Math.max(1, Math.min(elapsedMs, MOST_WORK_PER_TICK * this.#stride));
    for (let step = tick.firstStep; step < at.length; step++) {
      at.items[step] = tick.timeMs + elapsedMs * (events === 0 ? 1 : (at.items[step]! - tick.events) / events);
      work.items[step] = tick.work + (weight * (work.items[step]! - tick.allocations)) / (allocations || 1);
    }
    const counts = { events: this.#events, allocations: this.#allocations, firstStep: at.length };
    this.#tick = { count: tick.count, timeMs: tick.timeMs + elapsedMs, work: tick.work + weight, ...counts };
  }

  build(kinds: Rows): History {
    if (this.#axis === 'time') this.clock(this.#tick.timeMs, true);
    else if (this.#touched.length > 0) this.#endStep();
    const { at, work, residentBytes, ends } = this.#steps;
    return {
      axis: this.#axis,
      at: at.toArray(),
      work: work.toArray(),
      residentBytes: residentBytes.toArray(),
      ends: ends.toArray(),
      changeKind: this.#changeKind.toArray(),
      changeCount: this.#changeCount.toArray(),
      kinds,
      allocated: resized(this.#allocated, kinds.length),
    };
  }

  #note(kind: number, count: number): void {
    if (kind >= this.#pending.length) {
      this.#pending = resized(this.#pending, kind * 2);
      this.#isPending = resized(this.#isPending, kind * 2);
      this.#allocated = resized(this.#allocated, kind * 2);
    }
    this.#pending[kind]! += count;
    if (this.#isPending[kind] === 0) this.#touched.push(kind);
    this.#isPending[kind] = 1;
  }

  #flush(): number {
    for (let at = 0; at < this.#touched.length; at++) {
      const kind = this.#touched.items[at]!;
      if (this.#pending[kind] !== 0) {
        this.#changeKind.push(kind);
        this.#changeCount.push(this.#pending[kind]!);
      }
      this.#pending[kind] = this.#isPending[kind] = 0;
    }
    this.#touched.length = 0;
    return this.#changeKind.length;
  }

  #endStep(): void {
    const { at, work, residentBytes, ends } = this.#steps;
    ends.push(this.#flush());
    at.push(this.#events);
    work.push(this.#allocations);
    residentBytes.push(this.residentBytes);
    const isCrowded = ends.length > MOST_STEPS || (ends.length > 1024 && this.#changeKind.length > MOST_CHANGES);
    if (isCrowded) this.#mergeSteps();
    this.#nextStepAt = this.#events + this.#stride * (this.#axis === 'time' ? this.#events * STEP_SHARE : 1);
  }

  /** In place: a merged step never has more changes than its two halves. */
  #mergeSteps(): void {
    const { at, work, residentBytes, ends } = this.#steps;
    const [kinds, counts, steps] = [this.#changeKind.items, this.#changeCount.items, ends.length];
    this.#changeKind.length = this.#changeCount.length = 0;
    let [change, kept, firstStep] = [0, 0, 0];
    for (let step = 0; step < steps; step++) {
      for (const end = ends.items[step]!; change < end; change++) this.#note(kinds[change]!, counts[change]!);
      if (step % 2 === 0 && step < steps - 1) continue;
      for (const column of [at, work, residentBytes]) column.items[kept] = column.items[step]!;
      ends.items[kept++] = this.#flush();
      if (step < this.#tick.firstStep) firstStep = kept;
    }
    at.length = work.length = residentBytes.length = ends.length = kept;
    this.#tick.firstStep = firstStep;
    this.#stride *= 2;
  }
}
