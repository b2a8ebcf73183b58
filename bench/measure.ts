import { median, requireAgreement, type Figure } from './figures.ts';

export interface Side {
  name: string;
  /** Does the work once and returns its answer. `round` lets it vary the question. */
  run(round: number): unknown;
}

/** Runs the sides in turn, and fails if they ever answer differently. */
export async function measure(work: string, rounds: number, ours: Side['run'], peer?: Side): Promise<Figure> {
  const times: number[][] = [[], []];
  for (let round = 0; round < rounds; round++) {
    const answers: unknown[] = [];
    for (const [side, run] of (peer ? [ours, (each: number): unknown => peer.run(each)] : [ours]).entries()) {
      const start = performance.now();
      answers.push(await run(round));
      times[side]!.push(performance.now() - start);
    }
    requireAgreement(work, ...answers);
  }
  return {
    work,
    unit: 'ms',
    ours: median(times[0]!),
    ...(peer && { peer: { name: peer.name, value: median(times[1]!) } }),
  };
}
