import { comparesNumbers, type Action, type Field, type Match } from './fields.ts';
import { parseInteger, parseSize } from './numbers.ts';

export interface Condition {
  field: Field;
  match: Match;
  value: string;
  caseSensitive?: boolean;
}

export interface Rule extends Condition {
  action: Action;
  enabled: boolean;
}

export interface RuleSet {
  rules: Rule[];
  /** Left out, order does not matter: excludes win, and includes narrow. */
  mode?: 'first-match';
  /** In `first-match` mode, what becomes of an allocation that no rule matches. `include` if left out. */
  otherwise?: Action;
}

export const DEFAULT_RULES: readonly Rule[] = [
  { field: 'All Call Stack Hint', match: 'contains', value: 'External Module', action: 'exclude', enabled: true },
  { field: 'Allocation Hint', match: 'contains', value: 'nosource', action: 'exclude', enabled: true },
  { field: 'Allocation Hint', match: 'contains', value: 'ignore', action: 'exclude', enabled: true },
];

/** Why the condition's value is refused, or null if it is fine. */
export function valueProblem({ field, match, value }: Condition): string | null {
  if (value.trim() === '') return 'The value is empty.';
  if (!comparesNumbers(field, match)) return null;
  if (field === 'Size') {
    return parseSize(value) === null ? `"${value}" is not a size. Write a number such as 1024, 4 KiB or 2MB.` : null;
  }
  return parseInteger(value) === null ? `"${value}" is not a number. Write ${field} in decimal or as 0x hex.` : null;
}

export function ruleSentence(rule: Rule): string {
  return `If ${rule.field} ${rule.match} ${rule.value} then ${rule.action}`;
}

/** A new snapshot's copy of the default filters. Where nothing has source, hiding `nosource` would hide it all. */
export function startingRules(defaults: readonly Rule[], anyHasSource: boolean): Rule[] {
  const hidesNoSource = (rule: Rule): boolean =>
    rule.field === 'Allocation Hint' &&
    rule.action === 'exclude' &&
    (rule.match === 'contains' || rule.match === 'is equal to') &&
    rule.value.toLowerCase() === 'nosource';
  return defaults.map((rule) => ({ ...rule, enabled: rule.enabled && (anyHasSource || !hidesNoSource(rule)) }));
}
