import { tableLines } from '../app/cli/table.ts';

export interface Side {
  name: string;
  /** Does the work once and returns its answer. `round` lets it vary the question. */
  run(round: number): unknown;
}

export interface Measurement {
  work: string;
  oursMs: number;
  peer: { name: string; ms: number } | null;
}

export const median = (values: number[]): number => values.toSorted((a, b) => a - b)[values.length >> 1]!;

/** Runs the sides in turn, and fails if they ever answer differently. */
export async function measure(work: string, rounds: number, ours: Side['run'], peer?: Side): Promise<Measurement> {
  const times: number[][] = [[], []];
  for (let round = 0; round < rounds; round++) {
    const answers: string[] = [];
    for (const [side, run] of (peer ? [ours, (each: number): unknown => peer.run(each)] : [ours]).entries()) {
      const start = performance.now();
      const answer = await run(round);
      times[side]!.push(performance.now() - start);
      answers.push(JSON.stringify(answer));
    }
    if (new Set(answers).size > 1)
      throw new Error(`${work}: the answers differ.\n${answers.map((text) => text.slice(0, 300)).join('\n')}`);
  }
  return { work, oursMs: median(times[0]!), peer: peer ? { name: peer.name, ms: median(times[1]!) } : null };
}

const milliseconds = (ms: number): string => `${ms.toFixed(ms < 10 ? 1 : 0)} ms`;

export function printMeasurements(measurements: Measurement[]): void {
  const lines = tableLines<Measurement>(
    [
      { title: 'Work', cell: ({ work }) => work },
      { title: 'Heapsift', align: 'right', cell: ({ oursMs }) => milliseconds(oursMs) },
      { title: 'Peer', align: 'right', cell: ({ peer }) => peer && milliseconds(peer.ms) },
      { title: 'Ratio', align: 'right', cell: ({ oursMs, peer }) => peer && `${(peer.ms / oursMs).toFixed(1)}×` },
      { title: 'Peer is', cell: ({ peer }) => peer?.name ?? null },
    ],
    measurements,
  );
  console.log(lines.join('\n'));
}
