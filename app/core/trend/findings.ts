import type { Finding, Verdict } from '../contract/insights.ts';
import type { StackFacts } from '../query/stack-facts.ts';
import type { RuleSet } from '../rules/rule.ts';
import type { Course, Measure } from './course.ts';
import { growthText, lossText, neverFreedText, steadyText, unclearText, type Trend } from './evidence.ts';
import type { Run } from './run.ts';
import { robustSlope, shapeOf } from './shape.ts';
import { siteCurves, type SiteCurves } from './site-curves.ts';
import { tallyRows, tallySteps, type Tally } from './site-tallies.ts';

/** These tools list nothing but what they call leaks, so their rows need no verdict. */
const LEAK_REPORTS = new Set(['vld', 'crt', 'fastmm', 'heob', 'drmemory', 'macos-leaks', 'kmemleak']);

export const isProblem = ({ verdict }: Pick<Finding, 'verdict'>): boolean =>
  verdict === 'leak' || verdict === 'growing';

interface SiteFacts {
  trend: Trend;
  atEnd: Tally | undefined;
  atHighest: Tally | undefined;
  /** How many blocks it ever allocated, if that is known. */
  allocated: number | null;
}

function judge(
  { trend, atEnd, atHighest, allocated }: SiteFacts,
  { capture }: Run,
  points: number,
): [Verdict, Tally, string] | null {
  const { shape } = trend;
  const grows = shape.kind === 'accumulates';
  const isReported = LEAK_REPORTS.has(capture.format) && atEnd?.hasUnjudgedRows;
  const loss = atEnd && (lossText(atEnd) ?? (isReported ? 'it as leaked' : null));
  if (atEnd && loss) return ['leak', atEnd, `${capture.tool} reports ${loss}.${grows ? ` ${growthText(trend)}.` : ''}`];
  if (grows && atEnd && !shape.isReleased)
    return ['leak', atEnd, `${growthText(trend)}; ${neverFreedText(atEnd, allocated)}.`];
  if (grows && atHighest) return ['growing', atHighest, `${growthText(trend)}, and is freed only at exit.`];
  if (shape.kind === 'unclear') return atEnd ? ['live', atEnd, unclearText(points, atEnd)] : null;
  const tally = shape.isReleased ? atHighest : atEnd;
  if (!tally) return null;
  const isReused = allocated !== null && allocated > 3 * (atHighest ?? tally).blocks + 32;
  return [shape.kind === 'at-once' && !isReused ? 'one-time' : 'plateau', tally, steadyText(shape, isReused)];
}

function trendOf(curves: SiteCurves, site: number, measure: Measure, { axis }: Course): Trend {
  const curve = curves.curveOf(site);
  const shape = shapeOf(curve, curves.atEnd[site] ?? 0);
  const slope = shape.kind === 'accumulates' ? robustSlope(curve.slice(0, shape.length), curves.positions) : 0;
  return { shape, measure, slope, axis };
}

/** One finding for each site that holds memory or handles, worst first. */
export function findingsOf(run: Run, course: Course, facts: StackFacts, rules: RuleSet): Finding[] {
  const endRows = run.members.at(-1)!.rows();
  const atEnd = tallyRows(endRows, course.sites.ofRows(endRows, facts, rules));
  const curves = {
    bytes: siteCurves(course, 'bytes'),
    handles: course.amounts.handles.some(Boolean) && siteCurves(course, 'handles'),
  };
  const atHighest = tallySteps(course, curves.bytes.highestStep);
  const handlesAtHighest = curves.handles ? tallySteps(course, curves.handles.highestStep) : [];
  const allocated = new Float64Array(course.sites.names.length);
  course.allocated?.forEach(
    (count, kind) => course.kindSite[kind]! >= 0 && (allocated[course.kindSite[kind]!]! += count),
  );

  const findings = course.sites.names.flatMap((name, site): Finding[] => {
    if (!atEnd[site] && !atHighest[site] && !handlesAtHighest[site]) return [];
    const ofBytes = trendOf(curves.bytes, site, 'bytes', course);
    const ofHandles =
      curves.handles && curves.handles.highest[site]! > 0 && trendOf(curves.handles, site, 'handles', course);
    const byHandles =
      ofHandles &&
      (!curves.bytes.highest[site] || (ofHandles.shape.kind === 'accumulates' && ofBytes.shape.kind !== 'accumulates'));
    const [trend, own] = byHandles ? [ofHandles, curves.handles as SiteCurves] : [ofBytes, curves.bytes];
    const curve = own.curveOf(site);
    const known = { atEnd: atEnd[site], atHighest: (byHandles ? handlesAtHighest : atHighest)[site] };
    const judged = judge({ trend, ...known, allocated: course.allocated && allocated[site]! }, run, curve.length);
    if (judged === null) return [];
    const [verdict, tally, evidence] = judged;
    const { stack: stackId, bytes, blocks, handles } = tally;
    const figures = { bytes, blocks: endRows.hasCounts ? blocks : null, handles };
    const step = tally === atEnd[site] ? null : own.highestStep[site]!;
    const sparkline = curve.length > 1 ? [...curve.slice(0, trend.shape.length), own.atEnd[site] ?? 0] : [];
    return [{ verdict, site: name, source: facts.userSource(stackId), ...figures, evidence, sparkline, stackId, step }];
  });
  return findings.toSorted(
    (a, b) => Number(isProblem(b)) - Number(isProblem(a)) || b.bytes - a.bytes || b.handles - a.handles,
  );
}
