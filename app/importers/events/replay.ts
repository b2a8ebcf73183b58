import { resized } from '../../core/collections/growing-array.ts';
import type { History } from '../../core/model/history.ts';
import { RowsBuilder } from '../../core/model/rows-builder.ts';
import type { StackId } from '../../core/model/stack-table.ts';
import type { HistoryRecorder } from './history-recorder.ts';

// The fields of a pair lie side by side, so that an event touches one cache line.
const SIZE = 0;
const LIVE = 1;
/** The peak that the next two fields belong to. A pair last touched before the newest peak has not changed since. */
const PEAK_NUMBER = 2;
const AT_PEAK = 3;
const FEWEST_SINCE_PEAK = 4;
const STRIDE = 5;

export interface PairCounts {
  size: number;
  live: number;
  atPeak: number;
  /** Blocks of one pair cannot be told apart, so this is how many of those at the peak must have been freed. */
  freedSincePeak: number;
}

/** Counts the live blocks of each (size, stack) pair, now and at the peak, in constant time per event. */
export class Replay {
  pairs = 0;
  liveBytes = 0;
  peakBytes = 0;
  timeMs = 0;
  peakTimeMs = 0;
  readonly history: HistoryRecorder | null;
  #peakNumber = 0;
  #table: Float64Array = new Float64Array(1024 * STRIDE);

  constructor(history: HistoryRecorder | null = null) {
    this.history = history;
  }

  buildHistory(stackOfPair: (pair: number) => StackId): History | null {
    const kinds = new RowsBuilder();
    for (let pair = 0; this.history && pair < this.pairs; pair++)
      kinds.add({ stack: stackOfPair(pair), bytes: this.sizeOf(pair) });
    return this.history?.build(kinds.build()) ?? null;
  }

  addPair(size: number): void {
    if (this.pairs * STRIDE === this.#table.length) this.#table = resized(this.#table, this.#table.length * 2);
    this.#table[this.pairs++ * STRIDE + SIZE] = size;
  }

  /** False if there is no such pair. */
  allocate(pair: number): boolean {
    return this.change(pair, 1);
  }

  /** False if no block of that pair is live. */
  free(pair: number): boolean {
    return this.change(pair, -1);
  }

  /** One path for both kinds of event, because the processor cannot guess which comes next. */
  change(pair: number, count: number): boolean {
    if (!(pair < this.pairs)) return false;
    const table = this.#table;
    const at = this.#touch(pair);
    const live = table[at + LIVE]! + count;
    if (live < 0) return false;
    table[at + LIVE] = live;
    if (live < table[at + FEWEST_SINCE_PEAK]!) table[at + FEWEST_SINCE_PEAK] = live;
    this.history?.change(pair, count);
    this.liveBytes += count * table[at + SIZE]!;
    if (this.liveBytes > this.peakBytes) {
      this.peakBytes = this.liveBytes;
      this.peakTimeMs = this.timeMs;
      this.#peakNumber++;
    }
    return true;
  }

  sizeOf(pair: number): number {
    return this.#table[pair * STRIDE + SIZE]!;
  }

  countsOf(pair: number): PairCounts {
    const table = this.#table;
    const at = this.#touch(pair);
    const atPeak = table[at + AT_PEAK]!;
    const freedSincePeak = atPeak - table[at + FEWEST_SINCE_PEAK]!;
    return { size: table[at + SIZE]!, live: table[at + LIVE]!, atPeak, freedSincePeak };
  }

  #touch(pair: number): number {
    const table = this.#table;
    const at = pair * STRIDE;
    if (table[at + PEAK_NUMBER] !== this.#peakNumber) {
      table[at + PEAK_NUMBER] = this.#peakNumber;
      table[at + AT_PEAK] = table[at + FEWEST_SINCE_PEAK] = table[at + LIVE]!;
    }
    return at;
  }
}
