// What one site's curve says. docs/findings.md gives the method and the reasons for its thresholds.

export interface Shape {
  kind: 'accumulates' | 'levels-off' | 'at-once' | 'fluctuates' | 'unclear';
  /** It fell to almost nothing as the run ended. That fall is left out of all else here. */
  isReleased: boolean;
  /** How many points are left without that fall. */
  length: number;
  /** Kendall's tau against time: 1 if it never fails to rise, 0 without a trend. */
  steadiness: number;
  /** Where its lasting growth ends, as a part of the run. */
  growsUntil: number;
}

const RELEASED_SHARE = 0.1;
const FEWEST_POINTS = 3;
/** With fewer points, a pause cannot be told from an end. */
const POINTS_FOR_A_PLATEAU = 5;

function kendallTau(values: readonly number[]): number {
  let [score, pairs] = [0, 0];
  for (let later = 1; later < values.length; later++) {
    for (let earlier = 0; earlier < later; earlier++, pairs++) score += Math.sign(values[later]! - values[earlier]!);
  }
  return pairs === 0 ? 0 : score / pairs;
}

/** The median of the slopes between all pairs of points (Theil and Sen). Pairs without change are left to the mean. */
export function robustSlope(values: readonly number[], positions: readonly number[]): number {
  const slopes = values
    .flatMap((value, later) =>
      values.slice(0, later).map((earlier, at) => (value - earlier) / (positions[later]! - positions[at]!)),
    )
    .filter(Number.isFinite)
    .toSorted((left, right) => left - right);
  return (
    slopes[slopes.length >> 1] || (values.at(-1)! - values[0]!) / (positions[values.length - 1]! - positions[0]!) || 0
  );
}

function largestFall(values: readonly number[]): number {
  let [highest, fall] = [0, 0];
  for (const value of values) fall = Math.max(fall, (highest = Math.max(highest, value)) - value);
  return fall;
}

/** At each point, the least that the site holds from then on: the part that is never given back. */
function keptFloor(values: readonly number[]): number[] {
  const floor = [...values];
  for (let at = floor.length - 2; at >= 0; at--) floor[at] = Math.min(floor[at]!, floor[at + 1]!);
  return floor;
}

function withoutRelease(values: readonly number[], atEnd: number): readonly number[] | null {
  const highest = Math.max(...values);
  if (atEnd > highest * RELEASED_SHARE) return null;
  let last = values.length - 1;
  while (last > 0 && (values[last - 1]! > values[last]! || values[last]! <= highest * RELEASED_SHARE)) last--;
  return last + 1 >= values.length * 0.6 ? values.slice(0, last + 1) : values;
}

/** Rises that go on, at a pace that does not fade, and that are larger than the site's own ups and downs. */
function accumulates(
  values: readonly number[],
  floor: readonly number[],
  rises: readonly number[],
  isReleased: boolean,
): boolean {
  const last = values.length - 1;
  const [firstRise = 0, lastRise = 0] = [rises[0], rises.at(-1)];
  if (rises.length < Math.min(3, last) || lastRise - firstRise + 1 < last * (isReleased ? 0.4 : 0.1)) return false;
  // A container that doubles waits ever longer, so the pause is held against the last gap.
  const lastGap = lastRise - rises.at(-2)!;
  const [lastGain, gainBefore] = rises
    .slice(-2)
    .toReversed()
    .map((at) => floor[at]! - floor[at - 1]!) as [number, number];
  const mayPause = Math.max(last / 4, lastGain >= gainBefore ? lastGap * 2 + 2 : 0);
  if (last - lastRise > mayPause || lastRise < last * 0.45) return false;
  const floorAt = (part: number): number => floor[Math.round(part * lastRise)]!;
  if (floorAt(1) - floorAt(2 / 3) < 0.35 * (floorAt(2 / 3) - floorAt(1 / 3))) return false;

  const fall = largestFall(values);
  if (fall === 0) return true;
  const lateGain = floor[last]! - floorAt(1 / 2);
  if (lateGain > 2 * fall && lateGain >= 0.02 * floor[last]! && kendallTau(values.slice(lastRise >> 1)) >= 0.4)
    return true;
  // Under large swings the floor still climbs, and not only in the last swing.
  const climbs = (from: number): boolean => floorAt(from + 0.25) - floorAt(from) >= 0.15 * floorAt(0.75);
  return rises.filter((at) => at <= lastRise * 0.75).length >= 3 && climbs(0.25) && climbs(0.5);
}

/** `curve` holds the site's least in each equal part of the run. `atEnd` is what it has when the run is over. */
export function shapeOf(curve: readonly number[], atEnd: number): Shape {
  const trimmed = withoutRelease(curve, atEnd);
  const values = trimmed ?? curve;
  const isReleased = trimmed !== null;
  const floor = keptFloor(values);
  const rises = [...floor.keys()].filter((at) => at > 0 && floor[at]! > floor[at - 1]!);
  const highest = Math.max(...values);
  const settled = values.findIndex((value) => value >= 0.95 * highest);
  const facts = {
    isReleased,
    length: values.length,
    steadiness: kendallTau(values),
    growsUntil: settled / Math.max(1, curve.length - 1),
  };
  const shaped = (kind: Shape['kind']): Shape => ({ kind, ...facts });
  if (values.length < FEWEST_POINTS) return shaped('unclear');
  if (accumulates(values, floor, rises, isReleased)) return shaped('accumulates');
  if (largestFall(values) > 0.5 * highest) return shaped('fluctuates');
  if (rises.length > 0 && values.length < POINTS_FOR_A_PLATEAU) return shaped('unclear');
  // Nothing shows that what came at the very end would have stayed as it is.
  if (settled < 0 || highest === 0 || settled > 0.9 * (values.length - 1)) return shaped('unclear');
  const span = settled - values.findIndex((value) => value > 0.05 * highest);
  return shaped(span <= values.length * 0.1 && largestFall(values) === 0 ? 'at-once' : 'levels-off');
}
