import type { Action } from '../../app/core/rules/fields.ts';
import { ruleSentence, type Condition } from '../../app/core/rules/rule.ts';
import { shortSymbol } from '../../app/core/symbols/symbol-name.ts';
import type { MenuSection } from '../ui/menu.tsx';
import { changeRules, withRule } from './rule-actions.ts';

/** Long C++ names are shortened for the eye only. */
export function shortValue({ field, value }: Condition): string {
  return /(?:Code Hint|Symbol)$/.test(field) && value.length > 48 ? shortSymbol(value) : value;
}

export const conditionText = (condition: Condition): string =>
  `${condition.field} ${condition.match} ${shortValue(condition)}`;

/** Menu items that turn each condition into an exclude or an include rule. */
export function offerSections(viewId: number, offers: { label: string; condition: Condition }[]): MenuSection[] {
  const section = (heading: string, action: Action): MenuSection => ({
    heading,
    items: offers.map(({ label, condition }) => {
      const rule = { ...condition, action, enabled: true };
      return {
        label,
        title: ruleSentence(rule),
        run: () => changeRules(viewId, 'adding', (rules) => withRule(rules, rule)),
      };
    }),
  });
  return [section('Exclude', 'exclude'), section('Include', 'include')];
}
